// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <vector>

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

//! Where a parabola through the largest value and its neighbours peaks. The two ends are
//! only neighbours.
template <class Values>
double place_of_peak(const Values& values)
{
    const auto peak = std::max_element(values.begin() + 1, values.end() - 1);
    const double bend = std::max<double>(2 * peak[0] - peak[-1] - peak[1], 1e-30);
    return static_cast<double>(peak - values.begin()) +
           std::clamp((peak[1] - peak[-1]) / (2 * bend), -0.5, 0.5);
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

//! Counting is quicker than finding the median.
template <class Values>
bool median_is_below(const Values& values, float level)
{
    return 2 * static_cast<size_t>(count_above(values, level)) < values.size();
}

//! Of values that are not negative. Such floats are in the order of their bits, and the
//! compiler puts a maximum of integers on vectors.
inline float largest_of(const std::vector<float>& values)
{
    int32_t largest = 0;
    for (const float value : values) {
        int32_t bits = 0;
        std::memcpy(&bits, &value, sizeof(bits));
        largest = std::max(largest, bits);
    }
    float value = 0;
    std::memcpy(&value, &largest, sizeof(value));
    return value;
}

//! The median of each column of a table, to 0.5%, if it lies between 2^-64 and 2^64. All
//! columns are bisected side by side, which is ten times quicker than sorting each.
inline std::vector<float> column_medians(const std::vector<float>& table, size_t columns)
{
    const auto half = static_cast<int>(table.size() / columns / 2);
    std::vector<float> medians(columns, 1);
    std::vector<int> counts(columns);
    float step = 0x1p32F;
    for (int round = 0; round < 13; ++round, step = std::sqrt(step)) {
        std::fill(counts.begin(), counts.end(), 0);
        for (size_t first = 0; first < table.size(); first += columns) {
            for (size_t i = 0; i < columns; ++i) {
                counts[i] += table[first + i] < medians[i] ? 1 : 0;
            }
        }
        for (size_t i = 0; i < columns; ++i) {
            medians[i] *= counts[i] > half ? 1 / step : step;
        }
    }
    return medians;
}

} // namespace gr::otfs
