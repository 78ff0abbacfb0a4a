// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/workspace.h"

namespace gr::otfs {

inline size_t middle_row(const frame_config& frame)
{
    return (frame.data_rows() - 1) / 2;
}

/*!
 * The one-tap time-frequency MMSE filter of the paper's section III-A. The null rows make
 * each block's convolution circular, so a DFT of M samples diagonalises a channel that
 * holds still for the block.
 */
class tf_filter
{
public:
    explicit tf_filter(const frame_config& frame);

    /*!
     * Filters each block of the residual by W = conj(H) / (|H|^2 + floor), with H the
     * channel's response at delay row `row` of that block. Returns the mean of W * H.
     */
    float apply(workspace& work, size_t row, float floor);

    //! Copies row m of what apply() made to the workspace's time_row().
    void take_row(workspace& work, size_t m) const
    {
        d_output.get_row(m, work.time_row());
    }

private:
    float filter_block(gr_complex* block, float floor);

    size_t d_size;    // M
    size_t d_spacing; // of the blocks in a strip
    fft d_fft;
    delay_time_grid d_output;
    std::vector<gr_complex> d_gains;
    aligned_vector<gr_complex> d_impulse;
    aligned_vector<gr_complex> d_response;
    aligned_vector<gr_complex> d_spectrum;
    aligned_vector<gr_complex>
        d_strip; // a chunk of blocks, small enough to stay in cache
};

} // namespace gr::otfs
