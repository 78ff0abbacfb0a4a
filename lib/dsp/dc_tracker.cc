// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/dc_tracker.h"

#include "dsp/elementwise.h"

#include <algorithm>

namespace gr::otfs {

dc_tracker::dc_tracker(double memory) : d_most_steps(std::max(memory / step, 1.0)) {}

void dc_tracker::update(const gr_complex* samples, size_t count)
{
    d_recent.insert(d_recent.end(), samples, samples + count);
    if (room() > 0) {
        return;
    }
    const gr_complexd mean = sum(d_recent.data(), step) / double{ step };
    d_recent.clear();
    // A glitch would linger in the mean, so the estimate starts again after one.
    constexpr double glitch = 1e4;
    if (std::norm(mean) > glitch * d_mean_square ||
        glitch * glitch * std::norm(mean) < d_mean_square) {
        d_steps = 0;
    }
    d_steps = std::min(d_steps + 1, d_most_steps);
    d_mean += (mean - d_mean) / d_steps;
    d_mean_square += (std::norm(mean) - d_mean_square) / d_steps;
    // Chance passes this many times the mean's variance with probability exp(-6).
    constexpr double significant = 6;
    const double variance = (d_mean_square - std::norm(d_mean)) / d_steps;
    d_value = d_steps >= 3 && std::norm(d_mean) > significant * variance
                  ? gr_complex(d_mean)
                  : 0;
}

} // namespace gr::otfs
