// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/algorithm.h"
#include "detect/banded_filter.h"
#include "detect/soft_rake.h"
#include "detect/tf_filter.h"

namespace gr::otfs {

/*!
 * Expectation propagation between an MMSE filter and the constellation.
 *
 * Each side passes on only what the other did not tell it. The errors of the estimates
 * then stay Gaussian and of known variance, where a rake's decisions confirm their own
 * mistakes. The filter has one tap at first, and all rows share a variance. Where that
 * stalls far from the matched-filter bound, the exact stage goes on with the banded
 * filter and a variance for each row: the rows beside the null rows come right first, and
 * then free their neighbours. Soft rake sweeps finish the frame, unless LLRs are wanted.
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
    enum class stage { one_tap, exact_next, exact, rake };

    bool needs_exact_stage(const workspace& work, float before, bool has_stalled) const;
    bool is_held_by_channel(const workspace& work) const;
    void begin_exact_stage(workspace& work);
    void feed_back_extrinsic(workspace& work);
    float variance_ratio(size_t first_row, size_t end_row) const;
    void filter_one_tap(workspace& work, bool is_fine);
    void filter_exactly(workspace& work);
    void estimate_row(workspace& work, size_t m, float gain, float error_per_scatter);
    void decide(workspace& work);
    bool is_certain(workspace& work);

    tf_filter d_one_tap;
    std::unique_ptr<banded_filter> d_exact; // made on first use
    soft_sweep d_sweep;
    std::vector<gr_complex> d_row;
    const bool d_wants_llrs;
    const bool d_has_pilots;

    stage d_stage = stage::one_tap;
    double d_exact_cost = 0;
    bool d_is_first_exact = false; // the last iteration
    bool d_has_decoder = false;
    bool d_has_means = false; // of the last estimates
    // For each row, the variances of the feedback, of the estimates, and of the posterior
    // means, which the result's symbols hold.
    std::vector<float> d_prior_vars;
    std::vector<float> d_estimate_vars;
    std::vector<float> d_posterior_vars;
    std::vector<float> d_shares;  // of data in each row
    std::vector<float> d_weights; // of the exact stage's error_model
    float d_noise_var = 0;
    float d_most_noise_var = 0; // that the null rows allow
    float d_intercarrier_power = 0;
};

} // namespace gr::otfs
