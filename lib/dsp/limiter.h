// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <gnuradio/gr_complex.h>

namespace gr::otfs {

//! Brings samples within ±1 on each axis, and keeps their phase. Counts those it changed.
size_t limit_to_full_scale(gr_complex* samples, size_t count);

} // namespace gr::otfs
