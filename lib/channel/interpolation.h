// SPDX-License-Identifier: GPL-3.0-or-later
// How the sampled taps of a channel_state are read between their times.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

namespace gr::otfs {

struct interpolation {
    size_t first;
    size_t count;
    std::array<float, 4> weights;
};

//! Lagrange weights for `position`, in spacings from the first of `size` samples.
inline interpolation interpolation_at(double position, size_t size)
{
    const auto last = static_cast<double>(size - 1);
    const bool inside = position >= 0 && position <= last;
    position = std::clamp(position, -1.0, last + 1);
    interpolation result{};
    result.count = std::min<size_t>(size, inside ? 4 : 2);
    result.first = std::clamp<ptrdiff_t>(static_cast<ptrdiff_t>(position) - 1,
                                         0,
                                         static_cast<ptrdiff_t>(size - result.count));
    const double x = position - static_cast<double>(result.first);
    if (result.count == 4) { // the usual case, without divisions
        const auto t = static_cast<float>(x);
        const float low = t * (t - 1);
        const float high = (t - 2) * (t - 3);
        constexpr float sixth = 1.0F / 6;
        result.weights = {
            (1 - t) * high * sixth, t * high / 2, (3 - t) * low / 2, (t - 2) * low * sixth
        };
        return result;
    }
    for (size_t i = 0; i < result.count; ++i) {
        double numerator = 1;
        double denominator = 1;
        for (size_t j = 0; j < result.count; ++j) {
            if (j != i) {
                numerator *= x - static_cast<double>(j);
                denominator *= static_cast<double>(i) - static_cast<double>(j);
            }
        }
        result.weights[i] = static_cast<float>(numerator / denominator);
    }
    return result;
}

} // namespace gr::otfs
