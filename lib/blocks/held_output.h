// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::otfs {

//! Samples that were made in one piece, and leave in whatever pieces the buffer takes.
class held_output
{
public:
    size_t left() const { return d_samples.size() - d_given; }
    bool is_empty() const { return d_given == d_samples.size(); }

    //! Drops what is left, and returns the vector to fill.
    std::vector<gr_complex>& renew()
    {
        d_given = 0;
        d_samples.clear();
        return d_samples;
    }

    //! The same with its old samples in it, which saves filling it with zeros.
    std::vector<gr_complex>& overwrite()
    {
        d_given = 0;
        return d_samples;
    }

    //! Returns how many it wrote.
    int give(void* out, int room)
    {
        const size_t count = std::min<size_t>(room, d_samples.size() - d_given);
        std::copy_n(d_samples.data() + d_given, count, static_cast<gr_complex*>(out));
        d_given += count;
        return static_cast<int>(count);
    }

private:
    std::vector<gr_complex> d_samples;
    size_t d_given = 0;
};

} // namespace gr::otfs
