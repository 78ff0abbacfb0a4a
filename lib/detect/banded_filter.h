// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/block_context.h"

namespace gr::otfs {

/*!
 * The exact linear MMSE filter of each block. Unlike the one-tap filter, it follows a
 * notch that moves within a block, and loses no more than the samples that are damaged.
 *
 * A block's channel matrix is banded, so a sample costs about half the square of the
 * delay spread in multiplications. Where blocks spill, each is solved with its
 * block_context, which is nearly exact.
 */
class banded_filter
{
public:
    //! The widest band that it takes, in steps of the delays' greatest common divisor.
    static constexpr size_t max_band = 128;
    //! Bounds the condition of the equations, which are solved in single precision.
    static constexpr float least_loading = 4e-6F;

    //! \param is_thorough then the gains come from every block, and the contexts are
    //! wider
    explicit banded_filter(const frame_config& frame, bool is_thorough = false);

    //! That of the loaded frame's channel.
    static size_t band_of(const workspace& work);
    //! About how many complex multiplications apply() takes on that frame.
    static double cost_of(const workspace& work);

    //! Filters the residual, given the variance of the feedback's errors in each row.
    void apply(workspace& work, float noise_var, const std::vector<float>& prior_vars);
    //! The fraction of its error that row m keeps, on average over the blocks.
    float gain(size_t m) const { return d_gains[d_margin + m]; }
    //! Copies row m of what apply() made to the workspace's time_row().
    void take_row(workspace& work, size_t m) const
    {
        d_output.get_row(d_margin + m, work.time_row());
    }
    //! Solves the same equations again for another right-hand side, for take_row().
    void solve_for(const workspace& work, delay_time_grid& right_side);
    /*!
     * The noise variance, from what the filter's result leaves of the residual, and the
     * number of samples that this is worth.
     */
    std::pair<double, double> measure_noise(workspace& work);

private:
    const float* root_weights(const workspace& work, float noise_var);

    void make_room(const workspace& work);
    size_t solve(const workspace& work, const float* residual, size_t spacing);

    bool d_is_thorough;
    size_t d_margin = 0;
    std::optional<block_context> d_context;
    delay_time_grid d_output;
    const float* d_root_weights = nullptr;
    delay_time_grid d_rest;
    std::optional<delay_time_grid> d_weights; // made on first use
    std::vector<banded_system::tap> d_taps;
    std::vector<float> d_loading; // these two have the margins too
    std::vector<float> d_gains;
    aligned_vector<float> d_scratch;
};

} // namespace gr::otfs
