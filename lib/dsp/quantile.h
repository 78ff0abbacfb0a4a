// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <cstddef>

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

} // namespace gr::otfs
