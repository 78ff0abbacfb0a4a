// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/burst_layout.h"

#include <algorithm>

namespace gr::otfs {

/*!
 * The clock offset over about half a second of bursts, for reports. In one burst, fading
 * moves the paths' mean delay as a clock would, but it moves it back again.
 */
class clock_average
{
public:
    explicit clock_average(const burst_layout& layout)
        : d_limit(1e6 * std::min(layout.max_drift / static_cast<double>(layout.body),
                                 burst_layout::max_clock_offset)),
          d_most(std::max(
              layout.modem.sample_rate / 2 / static_cast<double>(layout.samples()), 1.0))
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
