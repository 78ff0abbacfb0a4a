// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <gnuradio/otfs/modem_config.h>

namespace gr::otfs {

/*!
 * The clock offset over about half a second of bursts, for reports. In one burst, fading
 * moves the paths' mean delay as a clock would, but it moves it back again.
 */
class clock_average
{
public:
    explicit clock_average(const modem_config& modem)
        : d_limit(modem.max_clock_offset_ppm()),
          d_most(std::max(
              modem.sample_rate / 2 / static_cast<double>(modem.burst_samples()), 1.0))
    {
    }

    void restart() { d_count = 0; }
    void add(double ppm)
    {
        d_count = std::min(d_count + 1, d_most);
        d_mean += (ppm - d_mean) / d_count;
    }
    double ppm() const { return std::clamp(d_mean, -d_limit, d_limit); }

private:
    double d_limit;
    double d_most; // bursts
    double d_count = 0;
    double d_mean = 0;
};

} // namespace gr::otfs
