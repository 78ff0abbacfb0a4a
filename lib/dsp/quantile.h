// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>

namespace gr::otfs {

//! The value that this fraction of `values` lies below. It reorders them.
template <class Values>
float quantile_of(Values& values, double fraction)
{
    const auto place =
        values.begin() +
        static_cast<ptrdiff_t>(fraction * static_cast<double>(values.size()));
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

template <class Values>
float median_of(Values& values)
{
    return quantile_of(values, 0.5);
}

template <class Values>
int count_above(const Values& values, float level)
{
    int count = 0; // as wide as a float, so that the compiler puts this on vectors
    for (const float value : values) {
        count += value > level ? 1 : 0;
    }
    return count;
}

//! The same as median_of(). It has no branch to mispredict, so it is quicker on a few.
template <class Values>
float median_of_few(const Values& values)
{
    const auto most_above = static_cast<int>(values.size() - 1) / 2;
    float median = std::numeric_limits<float>::max();
    for (const float value : values) {
        median =
            std::min(median, count_above(values, value) <= most_above ? value : median);
    }
    return median;
}

} // namespace gr::otfs
