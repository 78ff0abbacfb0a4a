// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/tap_sampler.h"
#include "simd/kernels.h"

namespace gr::otfs {

/*!
 * The gains g[m,l][n] of one frame, scaled to unit power, as the kernels read them.
 *
 * A tap moves little from one delay row to the next, so the table holds one line in
 * m for each segment of rows. At the paper's size that is 0.4 MB, which stays in cache,
 * against 4.4 MB for every gain.
 */
class tap_table
{
public:
    static constexpr size_t max_bytes = size_t{ 256 } << 20U;

    explicit tap_table(const frame_config& frame);

    //! \throws std::invalid_argument for a channel that this frame cannot take
    void load(const channel_state& state, size_t max_taps);

    const std::vector<int>& delays() const { return d_sampler.delays(); }

    //! What the gains were divided by.
    double amplitude() const { return d_sampler.amplitude(); }

    //! The mean of the sum over taps of |g|^2: near 1, unless paths beat.
    double mean_power() const { return d_mean_power; }

    const tap_row& row(size_t m) const { return d_rows[m]; }

    //! Floats that row m may prefetch, so that its segment's rows fetch all of the next.
    std::pair<const float*, size_t> lines_to_prefetch(size_t m) const;
    //! One g[m,l][n].
    static gr_complex gain(const tap_row& row, size_t tap, size_t n)
    {
        const float* p =
            row.polynomials + (n / chunk * row.taps + tap) * tap_chunk_floats + n % chunk;
        return { p[0] + row.position * p[2 * chunk],
                 p[chunk] + row.position * p[3 * chunk] };
    }

private:
    void index_rows();
    void fit_segment(size_t segment);

    frame_config d_frame;
    size_t d_columns; // padded
    tap_sampler d_sampler;
    std::vector<tap_row> d_rows;
    std::vector<size_t> d_offsets;
    size_t d_segment_rows = 0;
    size_t d_segment_floats = 0;
    double d_mean_power = 0;
    aligned_vector<float> d_nodes; // the taps at a segment's two nodes
    aligned_vector<float> d_polynomials;
};

} // namespace gr::otfs
