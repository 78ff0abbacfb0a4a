// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/exact_stage.h"
#include "detect/soft_rake.h"
#include "detect/tf_filter.h"

namespace gr::otfs {

//! How finely the one-tap filter divides a block.
struct segmentation {
    //! Segments are added until interference / segments^2 is this fraction of the noise.
    float tolerance;
    //! The filter assumes interference / segments^exponent, since it reaches past them.
    float exponent;
};

/*!
 * Expectation propagation between a one-tap MMSE filter and the constellation.
 *
 * Each side passes on only what the other did not tell it. The errors of the estimates
 * then stay Gaussian and of known variance, where a rake's decisions confirm their own
 * mistakes. Where that stalls far from the matched-filter bound, the exact stage goes on.
 * Soft rake sweeps finish the frame, unless LLRs are wanted.
 */
class iterated_mmse : public algorithm
{
public:
    iterated_mmse(const frame_config& frame, const detector_config& config);

    void start(workspace& work, const gr_complex* initial) override;
    bool iterate(workspace& work) override;
    bool changes_stage() const override
    {
        return d_stage == stage::exact_next || d_is_first_exact;
    }
    std::optional<error_model> errors() const override;
    void adopt(workspace& work, llr_planes<const byte_llr> extrinsic) override;

private:
    static constexpr size_t max_segments = 16;

    enum class stage { one_tap, exact_next, exact, rake };

    bool needs_exact_stage(const workspace& work, float before, bool has_stalled) const;
    void filter_exactly(workspace& work);
    void feed_back_extrinsic(workspace& work);
    void filter(workspace& work, const segmentation& rule);
    void estimate_rows(workspace& work, float gain);
    void decide(workspace& work);
    bool is_certain(workspace& work);

    tf_filter d_filter;
    soft_sweep d_sweep;
    std::vector<gr_complex> d_row;
    std::vector<float> d_row_vars; // of each row's estimates
    const bool d_wants_llrs;
    stage d_stage = stage::one_tap;
    std::unique_ptr<exact_stage> d_exact; // made on first use
    double d_exact_cost = 0;
    bool d_is_first_exact = false; // the last iteration
    bool d_has_decoder = false;
    bool d_has_means = false; // of the last estimates
    float d_prior_var = 0;    // of the feedback
    float d_estimate_var = 0; // of the estimates
    float d_worst_row_var = 0;
    float d_posterior_var = 0;  // of the posterior means, held in the result's symbols
    float d_variance_ratio = 0; // the posteriors' variance over the estimates'
    float d_noise_var = 0;
    float d_most_noise_var = 0; // that the null rows allow
    float d_intercarrier_power = 0;
};

} // namespace gr::otfs
