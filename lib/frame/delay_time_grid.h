// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/kernels.h"

#include <algorithm>
#include <gnuradio/otfs/frame_config.h>

namespace gr::otfs {

/*!
 * A frame's samples by delay row: row m holds s[m + n * M] for every block n. Rows are
 * planar and padded with zeros.
 */
class delay_time_grid
{
public:
    explicit delay_time_grid(const frame_config& frame);

    //! From one row to the next.
    static size_t row_floats(const frame_config& frame)
    {
        return 2 * skewed(frame.doppler_bins());
    }

    planar_rows from_row(size_t m) { return { &d_planes[2 * m * d_stride], d_stride }; }

    void clear() { std::fill(d_planes.begin(), d_planes.end(), 0.0F); }
    void set_row(size_t m, const gr_complex* values);
    void get_row(size_t m, gr_complex* values) const;

    //! Takes `count` blocks of M samples, `spacing` samples apart, from block `first` on.
    void set_blocks(size_t first,
                    size_t count,
                    const gr_complex* blocks,
                    size_t spacing,
                    float scale);
    void get_blocks(size_t first,
                    size_t count,
                    gr_complex* blocks,
                    size_t spacing,
                    float scale) const;

    void set_samples(const gr_complex* samples, float scale);
    void get_samples(gr_complex* samples, float scale) const;

    double energy(size_t rows, size_t first = 0) const;

private:
    size_t d_rows;
    size_t d_columns;
    size_t d_stride;
    aligned_vector<float> d_planes;
};

} // namespace gr::otfs
