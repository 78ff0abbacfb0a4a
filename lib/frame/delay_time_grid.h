// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/guard.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {

/*!
 * A frame's samples by delay row: row m holds sample m of every block. Rows are planar
 * and padded with zeros. A further antenna's rows follow the first one's.
 *
 * Where blocks spill, G more rows follow the M. A sweep down the rows moves the first
 * rows there as it leaves them behind, each block's samples to the block that they
 * follow. To the kernels, every guard then looks like null rows.
 */
class delay_time_grid
{
public:
    explicit delay_time_grid(const frame_config& frame);
    //! Plain rows, which belong to no frame.
    delay_time_grid(size_t rows, size_t columns);

    size_t antennas() const { return d_antennas; }
    void set_antennas(size_t antennas);
    //! The floats before an antenna's row m.
    size_t offset_of(size_t m, size_t antenna) const
    {
        return (antenna * (d_rows + d_guard.length) + m) * 2 * d_stride;
    }
    static size_t offset_of(const frame_config& frame, size_t m, size_t antenna)
    {
        return (antenna * (frame.delay_bins() + frame.guard_samples()) + m) * 2 *
               skewed(frame.doppler_bins());
    }

    planar_rows from_row(size_t m, size_t antenna = 0)
    {
        return { &d_planes[offset_of(m, antenna)], d_stride };
    }
    //! The same, with rows m to m + `reach` in their places even past row M.
    planar_rows reached_from(size_t m, size_t reach)
    {
        if (d_moved_rows > m || m + reach >= d_rows + d_moved_rows) {
            move_rows(std::max(m + reach + 1, d_rows) - d_rows);
        }
        return from_row(m);
    }
    //! Leaves so many of the first rows moved past the end.
    void move_rows(size_t count);

    void clear();
    //! The rest, but for set_samples() and energy(), need the rows in their own places.
    void set_row(size_t m, const gr_complex* values);
    void get_row(size_t m, gr_complex* values) const;
    /*!
     * Copies row m of each block's guard_layout::neighbour(), or of the trailing samples
     * in its place.
     */
    void
    get_neighbours_row(size_t m, ptrdiff_t count, size_t antenna, planar_rows out) const;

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

    //! Takes a frame. It drops a prefix, and keeps what came in place of trailing zeros.
    void set_samples(const gr_complex* samples, float scale, size_t antenna = 0);
    //! Writes a frame, with its guard.
    void get_samples(gr_complex* samples, float scale, size_t antenna = 0) const;

    //! As a mean over the antennas: of all rows, or of `rows` rows from `first` on.
    double energy() const { return energy(d_rows + d_guard.length); }
    double energy(size_t rows, size_t first = 0) const;
    //! Every float, for arithmetic on whole grids.
    aligned_vector<float>& values() { return d_planes; }

private:
    size_t d_rows;
    size_t d_columns;
    size_t d_block_samples;
    guard_layout d_guard;
    size_t d_stride;
    size_t d_antennas = 1;
    size_t d_moved_rows = 0;
    aligned_vector<float> d_planes;
};

} // namespace gr::otfs
