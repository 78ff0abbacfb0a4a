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
    void restart() { d_weight = 0; }
    void add(const burst_layout& layout, double ppm)
    {
        const auto body = static_cast<double>(layout.body);
        const double bursts =
            layout.modem.symbol_rate() / 2 / static_cast<double>(layout.symbols);
        // The variance of a slope falls with the cube of its length.
        const double weight = body * body * body;
        d_weight = weight + d_weight * (d_weight < (bursts - 1) * weight
                                            ? 1
                                            : std::max(1 - 1 / bursts, 0.0));
        d_mean += (ppm - d_mean) * weight / d_weight;
        d_limit = 1e6 * std::min(layout.max_drift / body, burst_layout::max_clock_offset);
    }
    double ppm() const { return std::clamp(d_mean, -d_limit, d_limit); }

private:
    double d_limit = 0;
    double d_weight = 0;
    double d_mean = 0;
};

} // namespace gr::otfs
