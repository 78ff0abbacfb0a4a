// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <cstddef>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::otfs {

//! Floats in the widest vector. Layouts use it on every instruction set.
constexpr size_t chunk = 16;

template <class T>
using aligned_vector =
    std::vector<T, boost::alignment::aligned_allocator<T, chunk * sizeof(float)>>;

constexpr size_t padded(size_t count) { return (count + chunk - 1) / chunk * chunk; }

//! A row stride in floats that keeps the rows of a column out of the same cache sets.
constexpr size_t skewed(size_t count)
{
    return padded(count) % (8 * chunk) == 0 ? padded(count) + chunk : padded(count);
}

//! Asks for `count` floats in the second cache. g++ drops calls that it does not inline.
[[gnu::always_inline]] inline void prefetch(const float* first, size_t count)
{
    for (size_t i = 0; i < count; i += chunk) {
        __builtin_prefetch(first + i, 0, 2);
    }
}

inline float* floats(gr_complex* values) { return reinterpret_cast<float*>(values); }

inline const float* floats(const gr_complex* values)
{
    return reinterpret_cast<const float*>(values);
}

} // namespace gr::otfs
