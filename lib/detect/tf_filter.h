// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/workspace.h"

namespace gr::otfs {

inline size_t middle_row(const frame_config& frame)
{
    return (frame.data_rows() - 1) / 2;
}

//! The mean power by which a block's taps differ from those of its middle row. A one-tap
//! filter sees it as inter-carrier interference. Antennas count by their share of the
//! power.
float intercarrier_power(const workspace& work);

/*!
 * The one-tap time-frequency MMSE filter of the paper's section III-A. Null rows or a
 * prefix make each block's convolution circular, so a DFT of M samples diagonalises a
 * channel that holds still for the block. With one guard for the whole frame it is not,
 * and the DFT takes in some samples of each neighbour (overlap-save).
 */
class tf_filter
{
public:
    //! Means over the time-frequency cells, of E the residual's spectrum. |H|^2 is summed
    //! over the antennas, and |E|^2 is their mean.
    struct statistics {
        double gain;           //!< W H
        double channel;        //!< |H|^2
        double channel_square; //!< |H|^4
        double residual;       //!< |E|^2
        double product;        //!< |H|^2 |E|^2
    };

    explicit tf_filter(const frame_config& frame);

    /*!
     * Filters each block of the residual by W = conj(H) / (|H|^2 + floor). Each of `rows`
     * gives H for an equal segment of the data rows, in order. Damaged samples and cells
     * count for less, by their noise against `prior_var`, the feedback's variance.
     */
    statistics apply(workspace& work,
                     const size_t* rows,
                     size_t segments,
                     float floor,
                     float prior_var = 1);

    //! Copies row m of what apply() made to the workspace's time_row().
    void take_row(workspace& work, size_t m) const
    {
        d_output.get_row(m, work.time_row());
    }

private:
    gr_complex* block_of(size_t n, size_t antenna)
    {
        return &d_strips[(antenna * chunk + n % chunk) * d_spacing];
    }
    void lay_out_streams(const workspace& work);
    void fill_strip(const workspace& work, size_t first, size_t count, size_t antenna);
    float measure_spectra(const workspace& work, size_t n, float floor, float prior_var);
    float weigh_samples(
        const workspace& work, size_t antenna, size_t n, float floor, float scale);
    void measure_responses(const tap_table& taps, size_t m, size_t n);

    size_t d_size;    // of the DFT
    size_t d_lead;    // its samples before the block
    size_t d_spacing; // of the blocks in a strip
    fft d_fft;
    delay_time_grid d_output;
    aligned_vector<gr_complex> d_impulse;
    aligned_vector<gr_complex> d_filtered;
    aligned_vector<gr_complex> d_segment;
    // The rest are for each antenna.
    std::vector<gr_complex> d_streams;
    aligned_vector<gr_complex> d_responses;
    aligned_vector<gr_complex> d_spectra;
    std::vector<std::vector<float>> d_weights; // of the cells; empty for all 1
    aligned_vector<gr_complex> d_strips;       // a chunk of blocks, which stays in cache
};

} // namespace gr::otfs
