// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/tap_sampler.h"
#include "dsp/by_antenna.h"
#include "frame/guard.h"
#include "simd/kernels.h"

namespace gr::otfs {

/*!
 * The gains g[m,l][n] of one frame, scaled to unit power, as the kernels read them.
 *
 * A tap moves little from one delay row to the next, so the table holds one line in
 * m for each segment of rows. At the paper's size that is 0.4 MB, which stays in cache,
 * against 4.4 MB for every gain.
 *
 * A further antenna's taps follow the first one's, and point to its own rows of a
 * delay_time_grid. To a rake they are just more branches.
 */
class tap_table
{
public:
    static constexpr size_t max_bytes = size_t{ 256 } << 20U;

    struct weighted_channel {
        const channel_state* state;
        double weight = 1;
    };

    //! One antenna's part of the table.
    struct antenna {
        size_t index; //!< among those that load() was given
        size_t first_tap;
        size_t end_tap;
        double divisor; //!< of its gains
        double power_fraction;
    };

    explicit tap_table(const frame_config& frame);

    /*!
     * Leaves out the antennas that add next to nothing. `max_taps` counts for each.
     * \throws std::invalid_argument for a channel that this frame cannot take
     */
    void load(const by_antenna<weighted_channel>& channels, size_t max_taps);

    const by_antenna<antenna>& antennas() const { return d_antennas; }
    //! Of each tap. They ascend within each antenna.
    const std::vector<int>& delays() const { return d_delays; }
    size_t first_delay() const { return d_first_delay; }
    size_t last_delay() const { return d_last_delay; }

    //! What the gains of an antenna of weight 1 were divided by.
    double amplitude() const { return d_amplitude; }

    //! The mean of the sum over taps of |g|^2: near 1, unless paths beat.
    double mean_power() const { return d_mean_power; }

    const tap_row& row(size_t m) const { return d_rows[m]; }

    //! Those of one segment, which begin at its rows' `polynomials`.
    size_t segment_floats() const { return d_segment_floats; }
    //! A row's length of the next segment's lines, further on for each row m.
    const float* lines_to_prefetch(size_t m) const;
    //! One g[m,l][n].
    static gr_complex gain(const tap_row& row, size_t tap, size_t n)
    {
        const float* p = row.polynomials + n / chunk * row.taps * tap_chunk_floats +
                         line_offset(tap, row.taps) + n % chunk;
        return { p[0] + row.position * p[2 * chunk],
                 p[chunk] + row.position * p[3 * chunk] };
    }

private:
    void choose_antennas(const by_antenna<weighted_channel>& channels, size_t max_taps);
    void index_rows();
    void sample(double row, float* out);
    void fit_segment(size_t segment);
    void fit_prefix_row(size_t m, float* lines);
    void fit_lines(float node, float* lines);

    frame_config d_frame;
    guard_layout d_guard;
    size_t d_columns; // padded
    std::vector<tap_sampler> d_samplers;
    by_antenna<antenna> d_antennas;
    std::vector<int> d_delays;
    size_t d_first_delay = 0;
    size_t d_last_delay = 0;
    double d_amplitude = 0;
    std::vector<tap_row> d_rows;
    std::vector<size_t> d_offsets;
    size_t d_segment_rows = 0;
    size_t d_segment_floats = 0;
    double d_mean_power = 0;
    aligned_vector<float> d_nodes; // the taps at a segment's two nodes
    aligned_vector<float> d_polynomials;
};

} // namespace gr::otfs
