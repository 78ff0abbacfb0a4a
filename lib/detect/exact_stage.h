// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/algorithm.h"
#include "detect/banded_filter.h"

namespace gr::otfs {

/*!
 * Expectation propagation between the banded filter and the constellation, with a
 * variance for each delay row. The rows beside the null rows come right first, and then
 * free their neighbours.
 */
class exact_stage
{
public:
    explicit exact_stage(const frame_config& frame);

    //! Goes on from a feedback whose errors have the variance `prior_var`.
    void start(workspace& work, float noise_var, float prior_var);
    void iterate(workspace& work);
    void adopt(workspace& work, llr_planes<const byte_llr> extrinsic);

    error_model errors();
    float noise_var() const { return d_noise_var; }
    //! Means over the rows.
    float estimate_var() const;
    float posterior_var() const;

private:
    void feed_back_extrinsic(workspace& work);
    void filter(workspace& work);
    void check_noise(workspace& work);

    banded_filter d_filter;
    size_t d_columns;
    float d_noise_var = 0;
    std::vector<float> d_prior_vars;
    std::vector<float> d_estimate_vars;
    std::vector<float> d_posterior_vars;
    std::vector<gr_complex> d_row;
    std::vector<float> d_weights;
};

} // namespace gr::otfs
