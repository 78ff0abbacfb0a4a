// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/iterated_mmse.h"

#include "detect/noise_check.h"

#include <algorithm>

namespace gr::otfs {
namespace {

constexpr float least_variance = 1e-8F;
// Gaussian errors pass this on one axis in 1.7 million, so in one large frame in 14.
constexpr float outlier_sigmas = 5;

// The rest were tuned on the presets, on ETU and on small frames; none is sharp.
constexpr float useful_step = 0.05F; // of the estimates' variance in an iteration
constexpr float useful_turbo_step = 0.005F;
// The estimates' variance over that of the matched-filter bound, and over their last.
constexpr float near_bound = 1.5F;
constexpr float far_from_bound = 6;
constexpr float slow_step = 0.7F;
constexpr float very_slow_step = 0.9F;
constexpr float catching_up_step = 0.85F; // the worst row's variance over its last
constexpr float min_posterior_ratio =
    0.3F;                              // the posteriors' variance over the estimates'
constexpr float max_ici_to_noise = 30; // inter-carrier interference over noise
constexpr float notable_interference = 0.3F; // the same; it costs about a decibel
constexpr float max_segmented_ici = 4;       // the same; at 12, segments lose 0.3 dB
// Multiplications, which take about 25 ms on an AVX2 core. Past them, only a frame that
// is coming right fast goes on.
constexpr double exact_budget = 2e8;
constexpr float useful_costly_step = 0.3F;
constexpr float negligible_uncertainty = 0.1F; // symbols in the whole frame
constexpr float max_variance_ratio = 0.95F;    // keeps the extrinsic means bounded
constexpr float least_error_per_scatter = 1.2F;
constexpr float tolerable_interference = 0.2F; // squared half-distances between levels
constexpr segmentation coarse_segments{ 1, 1 };
// For a coded frame whose first estimate has failed. On many paths it then decodes as
// well as with the exact stage, in half the time.
constexpr segmentation fine_segments{ 0.025F, 1.5F };
constexpr float short_block = 0.125F; // the delays' span over the rows

//! On a channel of few paths, a few wrong symbols spoil a few others and not the
//! variance.
bool has_outliers(const workspace& work, float variance)
{
    const qam_axis axis = work.constellation.axis();
    const std::vector<gr_complex>& estimates = work.result.estimates;
    return kernels().largest_slicing_error(
               floats(estimates.data()), 2 * estimates.size(), axis) >
           std::max(outlier_sigmas * std::sqrt(variance / 2), axis.unit / 2);
}

/*!
 * Whether a code would gain from the exact stage over short segments. It does in short
 * blocks, and where few paths cut deeper notches than Rayleigh fading would.
 *
 * \param snr the feedback's variance over the noise
 */
bool segments_fall_short(const workspace& work, float over_bound, float snr)
{
    const auto span =
        static_cast<float>(work.taps.last_delay() - work.taps.first_delay());
    // About what an MMSE filter loses in Rayleigh fading: within 13% up to 25 dB.
    const float rayleigh_over_bound = std::log(static_cast<float>(M_E) + snr);
    return span > short_block * static_cast<float>(work.rows) ||
           over_bound > rayleigh_over_bound;
}

} // namespace

iterated_mmse::iterated_mmse(const frame_config& frame, const detector_config& config)
    : d_filter(frame),
      d_sweep(frame),
      d_row(frame.doppler_bins()),
      d_row_vars(frame.data_rows()),
      d_wants_llrs(config.llrs)
{
}

void iterated_mmse::start(workspace& work, const gr_complex* /*initial*/)
{
    d_intercarrier_power = intercarrier_power(work);
    // A larger variance than the null rows show may stand for distortion, so it stays.
    const auto [least, most] = noise_var_range(work);
    work.noise_var = std::max(work.noise_var, least);
    d_most_noise_var = most;
    d_noise_var = std::max(work.noise_var, least_variance);
    d_prior_var = 1;
    d_stage = stage::one_tap;
    d_has_decoder = d_is_first_exact = false;
    d_exact_cost = 0;
    filter(work, coarse_segments);
}

bool iterated_mmse::iterate(workspace& work)
{
    if (d_stage == stage::rake) {
        return d_sweep.run(work, d_noise_var);
    }
    decide(work);
    const float before = d_estimate_var;
    const float worst_before = d_worst_row_var;
    d_is_first_exact = d_stage == stage::exact_next;
    if (d_stage == stage::one_tap) {
        feed_back_extrinsic(work);
        filter(work, d_wants_llrs ? fine_segments : coarse_segments);
    } else {
        filter_exactly(work);
    }

    if (!d_has_decoder && is_certain(work)) {
        return false;
    }
    // Near its threshold a code gains slowly for a few iterations before it breaks
    // through.
    float useful = d_has_decoder ? useful_turbo_step : useful_step;
    if (d_stage == stage::exact &&
        d_exact_cost + banded_filter::cost_of(work) > exact_budget) {
        useful = d_has_decoder ? useful_step : useful_costly_step;
    }
    // Behind a prefix the channel jumps at a block's ends, so those rows come right last.
    const bool is_catching_up = work.guard.spills() && d_stage == stage::one_tap &&
                                d_worst_row_var < catching_up_step * worst_before;
    const bool has_stalled =
        !d_is_first_exact && !is_catching_up && d_estimate_var >= (1 - useful) * before;
    if (d_stage == stage::one_tap && needs_exact_stage(work, before, has_stalled)) {
        d_stage = stage::exact_next;
    } else if (has_stalled && !d_wants_llrs) {
        work.feed_back(work.result.symbols.data());
        d_sweep.restart(work);
        d_stage = stage::rake;
    }
    return !has_stalled || d_stage == stage::exact_next || d_stage == stage::rake;
}

//! Whether the one-tap filter is what holds the estimates back.
bool iterated_mmse::needs_exact_stage(const workspace& work,
                                      float before,
                                      bool has_stalled) const
{
    if (work.low_effort || work.has_damaged_cells() ||
        banded_filter::band_of(work) > banded_filter::max_band) {
        return false;
    }
    const float noise_var = std::min(d_noise_var, work.noise_var);
    const float over_bound =
        d_estimate_var * static_cast<float>(work.taps.mean_power()) /
        std::max(std::min(noise_var, d_most_noise_var), least_variance);
    const bool is_slow =
        d_estimate_var > slow_step * before && over_bound > far_from_bound;
    if (work.has_damaged_samples()) {
        return has_stalled || is_slow;
    }
    // A code fails on noise alone most of the time, and then no filter helps.
    if (d_wants_llrs) {
        const float ici_to_noise = d_intercarrier_power / noise_var;
        const bool is_creeping =
            d_estimate_var > very_slow_step * before &&
            (ici_to_noise > max_segmented_ici ||
             segments_fall_short(work, over_bound, d_prior_var / noise_var));
        return ici_to_noise > notable_interference && (is_slow || is_creeping);
    }
    return is_slow || (has_stalled &&
                       (over_bound > near_bound || has_outliers(work, d_estimate_var)));
}

void iterated_mmse::filter_exactly(workspace& work)
{
    if (!d_exact) {
        d_exact = std::make_unique<exact_stage>(work.frame);
    }
    if (std::exchange(d_stage, stage::exact) == stage::exact_next) {
        // Decisions that are sure, or that rest on a poor model, would confirm
        // themselves.
        if (d_variance_ratio < min_posterior_ratio ||
            d_intercarrier_power > max_ici_to_noise * work.noise_var) {
            std::fill(
                work.result.symbols.begin(), work.result.symbols.end(), gr_complex());
            work.feed_back(work.result.symbols.data());
            d_prior_var = 1;
        } else {
            feed_back_extrinsic(work);
        }
        d_exact->start(work,
                       std::max(std::min(d_noise_var, work.noise_var), least_variance),
                       d_prior_var);
    } else {
        d_exact->iterate(work);
    }
    d_exact_cost += banded_filter::cost_of(work);
    d_noise_var = d_exact->noise_var();
    d_estimate_var = d_exact->estimate_var();
    d_posterior_var = d_exact->posterior_var();
}

std::optional<error_model> iterated_mmse::errors() const
{
    error_model errors =
        d_stage == stage::exact ? d_exact->errors() : error_model{ 1, d_estimate_var };
    errors.covers_scatter = d_stage != stage::rake;
    return errors;
}

void iterated_mmse::adopt(workspace& work, llr_planes<const byte_llr> extrinsic)
{
    d_has_decoder = d_has_means = true;
    if (d_stage == stage::exact) {
        return d_exact->adopt(work, extrinsic);
    }
    const size_t symbols = work.frame.symbols();
    const double variances =
        kernels().decide_with_priors(floats(work.result.estimates.data()),
                                     extrinsic,
                                     floats(work.result.symbols.data()),
                                     2 * symbols,
                                     work.constellation.axis(),
                                     d_estimate_var);
    d_posterior_var = static_cast<float>(variances / static_cast<double>(symbols));
    d_variance_ratio = d_posterior_var / d_estimate_var;
}

void iterated_mmse::feed_back_extrinsic(workspace& work)
{
    const float ratio = std::min(d_variance_ratio, max_variance_ratio);
    for (size_t m = 0; m < work.rows; ++m) {
        const size_t first = m * work.columns;
        kernels().blend(1 / (1 - ratio),
                        floats(&work.result.symbols[first]),
                        -ratio / (1 - ratio),
                        floats(&work.result.estimates[first]),
                        floats(d_row.data()),
                        2 * work.columns);
        work.feed_back_row(m, d_row.data());
    }
    // The residual shows a large error, and the posteriors foretell one hidden in the
    // noise.
    const double signal_gain = work.taps.mean_power() * static_cast<double>(work.rows) /
                               work.frame.delay_bins() /
                               static_cast<double>(work.antennas.size());
    const auto measured = static_cast<float>(
        work.is_damaged() ? 0 : (work.residual_power() - d_noise_var) / signal_gain);
    d_prior_var = std::max({ measured, d_posterior_var / (1 - ratio), least_variance });
}

//! Filters each block in so many segments that Doppler does not limit the estimates.
void iterated_mmse::filter(workspace& work, const segmentation& rule)
{
    const float unit = work.constellation.axis().unit;
    const auto power = static_cast<float>(work.taps.mean_power());
    const float tolerable =
        rule.tolerance *
        std::max(d_noise_var, tolerable_interference * unit * unit * power) / d_prior_var;
    const auto segments = static_cast<size_t>(
        std::clamp(std::ceil(std::sqrt(d_intercarrier_power / tolerable)),
                   1.0F,
                   static_cast<float>(std::min(max_segments, work.rows))));
    std::array<size_t, max_segments> rows{};
    for (size_t segment = 0; segment < segments; ++segment) {
        rows[segment] = ((2 * segment + 1) * work.rows - 1) / (2 * segments);
    }
    const float interference =
        d_intercarrier_power / std::pow(static_cast<float>(segments), rule.exponent);
    const tf_filter::statistics cells =
        d_filter.apply(work,
                       rows.data(),
                       segments,
                       d_noise_var / d_prior_var + interference,
                       d_prior_var);
    estimate_rows(work, static_cast<float>(std::max(cells.gain, 1e-12)));
    if (!work.has_damaged_samples()) { // or the blocks' floors differ
        d_noise_var =
            std::max(static_cast<float>(checked_noise_var(
                         work, cells, d_prior_var, d_intercarrier_power, d_wants_llrs)),
                     least_variance);
    }
}

void iterated_mmse::estimate_rows(workspace& work, float gain)
{
    const kernel_table& kernel = kernels();
    const float expected_var = std::max(d_prior_var * (1 / gain - 1), least_variance);
    d_estimate_var = d_worst_row_var = 0;
    for (size_t m = 0; m < work.rows; ++m) {
        d_filter.take_row(work, m);
        const symbol_row row = work.correct_row(m, 1 / gain);
        kernel.correct(row);
        // Rows at the ends of a block or of a segment can be worse than the model has
        // them.
        const float scatter =
            kernel.slicing_error(row.estimates, row.count, work.constellation.axis()) /
            static_cast<float>(work.columns);
        d_row_vars[m] = std::max(expected_var, least_error_per_scatter * scatter);
        d_estimate_var += d_row_vars[m] / static_cast<float>(work.rows);
        d_worst_row_var = std::max(d_worst_row_var, d_row_vars[m]);
    }
    d_has_means = false;
}

//! Finds the posterior means. That waits until they are needed, since most coded frames
//! pass without them, and a decoder's LLRs give better ones.
void iterated_mmse::decide(workspace& work)
{
    if (std::exchange(d_has_means, true)) {
        return;
    }
    d_posterior_var = d_variance_ratio = 0;
    for (size_t m = 0; m < work.rows; ++m) {
        const size_t first = m * work.columns;
        const float posterior =
            kernels().decide_soft(floats(&work.result.estimates[first]),
                                  floats(&work.result.symbols[first]),
                                  2 * work.columns,
                                  work.constellation.axis(),
                                  d_row_vars[m]) /
            static_cast<float>(work.frame.symbols());
        d_posterior_var += posterior;
        d_variance_ratio += posterior / d_row_vars[m];
    }
}

bool iterated_mmse::is_certain(workspace& work)
{
    decide(work);
    // A symbol that could as well be its neighbour has a posterior variance of unit^2.
    const float unit = work.constellation.axis().unit;
    const float uncertain_symbols =
        d_posterior_var * static_cast<float>(work.frame.symbols()) / (unit * unit);
    return uncertain_symbols < negligible_uncertainty &&
           !has_outliers(work, d_estimate_var);
}

} // namespace gr::otfs
