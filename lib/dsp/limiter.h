// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <gnuradio/gr_complex.h>

namespace gr::otfs {

//! Brings the samples' magnitude within 1, and keeps their phase. Counts those it
//! changed.
size_t limit_to_full_scale(gr_complex* samples, size_t count);

} // namespace gr::otfs
