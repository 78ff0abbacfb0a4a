// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::otfs {

//! What the LLRs tell of their bits, in bits each, if they are true. It bounds the code
//! rate.
float mutual_information(const int16_t* llrs, size_t count);

} // namespace gr::otfs
