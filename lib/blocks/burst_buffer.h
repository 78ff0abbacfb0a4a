// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs {

//! The least size of the output buffer of a block that makes bursts.
inline long burst_buffer_samples(const modem_config& modem,
                                 const transmitter_config& config)
{
    // Lets the next bursts be made while a radio reads one. More would only add latency.
    constexpr double bursts = 3;
    constexpr double most = 1U << 22U; // 32 MiB
    const double burst = static_cast<double>(modem.burst_samples()) *
                         config.iq_rate.value_or(modem.sample_rate) / modem.sample_rate;
    return std::lround(std::min(bursts * burst, most));
}

} // namespace gr::otfs
