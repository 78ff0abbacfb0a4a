// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/checks.h"

#include <boost/container/static_vector.hpp>
#include <gnuradio/otfs/antennas.h>

namespace gr::otfs {

//! One value for each antenna, or for each beam that is formed from them.
template <class T>
using by_antenna = boost::container::static_vector<T, max_antennas>;

//! The same place in each antenna's values.
template <class T>
by_antenna<T*> starts_of(by_antenna<std::vector<T>>& values, size_t first = 0)
{
    by_antenna<T*> starts;
    for (std::vector<T>& own : values) {
        starts.push_back(&own[first]);
    }
    return starts;
}

inline size_t checked_antennas(int antennas)
{
    return in_range("antennas", antennas, 1, max_antennas);
}

} // namespace gr::otfs
