// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/by_antenna.h"

#include <algorithm>
#include <gnuradio/io_signature.h>

namespace gr::otfs {

template <class Item>
gr::io_signature::sptr ports(int least = 1, int most = 1)
{
    return gr::io_signature::make(least, most, sizeof(Item));
}

//! A port of samples for each antenna, and some optional ones after them.
inline gr::io_signature::sptr antenna_ports(int antennas, int optional = 0)
{
    const auto count = static_cast<int>(checked_antennas(antennas));
    return ports<gr_complex>(count, count + optional);
}

inline gr::io_signature::sptr no_ports() { return gr::io_signature::make(0, 0, 0); }

/*!
 * For start(), with a block's d_max_output_buffer and d_min_output_buffer. The scheduler
 * stores each buffer's size as its limit, which would overrule the least on the next run.
 */
inline void forget_buffer_sizes(std::vector<long>& most, const std::vector<long>& least)
{
    for (size_t port = 0; port < std::min(most.size(), least.size()); ++port) {
        most[port] = most[port] >= least[port] ? -1 : most[port];
    }
}

} // namespace gr::otfs
