// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/kernels.h"

namespace gr::otfs {

//! What the LLRs tell of their bits, in bits each, if they are true. It bounds the code
//! rate.
float mutual_information(const byte_llr* llrs, size_t count);

} // namespace gr::otfs
