// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/kernels.h"

#include <algorithm>
#include <gnuradio/otfs/frame_config.h>

namespace gr::otfs {

/*!
 * A frame's samples by delay row: row m holds s[m + n * M] for every block n. Rows are
 * planar and padded with zeros. A further antenna's rows follow the first one's.
 */
class delay_time_grid
{
public:
    explicit delay_time_grid(const frame_config& frame);

    //! The floats before an antenna's row m.
    static size_t offset_of(const frame_config& frame, size_t m, size_t antenna)
    {
        return (antenna * frame.delay_bins() + m) * 2 * skewed(frame.doppler_bins());
    }

    size_t antennas() const { return d_antennas; }
    void set_antennas(size_t antennas);

    planar_rows from_row(size_t m, size_t antenna = 0)
    {
        return { &d_planes[start_of(m, antenna)], d_stride };
    }

    void clear() { std::fill(d_planes.begin(), d_planes.end(), 0.0F); }
    void set_row(size_t m, const gr_complex* values);
    void get_row(size_t m, gr_complex* values) const;

    //! Takes `count` blocks of M samples, `spacing` samples apart, from block `first` on.
    void set_blocks(size_t first,
                    size_t count,
                    const gr_complex* blocks,
                    size_t spacing,
                    float scale,
                    size_t antenna = 0);
    void get_blocks(size_t first,
                    size_t count,
                    gr_complex* blocks,
                    size_t spacing,
                    float scale,
                    size_t antenna = 0) const;

    void set_samples(const gr_complex* samples, float scale, size_t antenna = 0);
    void get_samples(gr_complex* samples, float scale, size_t antenna = 0) const;

    //! Of `rows` rows from `first` on, as a mean over the antennas.
    double energy(size_t rows, size_t first = 0) const;

private:
    size_t start_of(size_t m, size_t antenna) const
    {
        return (antenna * d_rows + m) * 2 * d_stride;
    }

    size_t d_rows;
    size_t d_columns;
    size_t d_stride;
    size_t d_antennas = 1;
    aligned_vector<float> d_planes;
};

} // namespace gr::otfs
