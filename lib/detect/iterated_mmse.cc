// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/iterated_mmse.h"

#include "detect/noise_check.h"
#include "dsp/quantile.h"

#include <algorithm>

namespace gr::otfs {
namespace {

constexpr float least_variance = 1e-8F;
// Of the noise variance. A smaller prior would leave the exact filter's gain to rounding.
constexpr float least_prior = 1e-3F;
constexpr float max_variance_ratio = 0.95F; // keeps the extrinsic means bounded
// Gaussian errors pass this on one axis in 1.7 million, so in one large frame in 14.
constexpr float outlier_sigmas = 5;
constexpr float negligible_uncertainty = 0.1F; // symbols in the whole frame
constexpr size_t max_segments = 16;

// bench/sim/figures.py shows what the rest do on many paths, and
// tests/detect/test_default_detector.py on few. None is sharp.
// When to stop: the share of the estimates' variance that an iteration must take off.
constexpr float useful_step = 0.05F;
constexpr float useful_turbo_step = 0.005F;
constexpr float catching_up_step = 0.85F; // the worst row's variance over its last
// Multiplications, which take about 25 ms on an AVX2 core. Past them, only a frame that
// is coming right fast goes on.
constexpr double exact_budget = 2e8;
constexpr float useful_costly_step = 0.3F;

// When to filter exactly: the estimates' variance over that of the matched-filter bound
// and over their last, and the inter-carrier interference over the noise.
constexpr float near_bound = 1.5F;
constexpr float far_from_bound = 6;
constexpr float slow_step = 0.7F;
constexpr float very_slow_step = 0.9F;
constexpr float notable_interference = 0.3F; // it costs about a decibel
constexpr float notable_residual = 1.1F;     // over the noise
constexpr float max_segmented_ici = 4;       // at 12, segments lose 0.3 dB
constexpr float short_block = 0.125F;        // the delays' span over the rows

//! Over the rows, by their shares of data.
float mean_of(const std::vector<float>& values, const std::vector<float>& shares)
{
    return std::transform_reduce(values.begin(), values.end(), shares.begin(), 0.0F) /
           std::reduce(shares.begin(), shares.end());
}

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
    : d_one_tap(frame),
      d_sweep(frame),
      d_row(frame.doppler_bins()),
      d_wants_llrs(config.llrs),
      d_has_pilots(config.pilots),
      d_prior_vars(frame.data_rows()),
      d_estimate_vars(d_prior_vars),
      d_posterior_vars(d_prior_vars)
{
}

void iterated_mmse::start(workspace& work, const gr_complex* /*initial*/)
{
    d_shares = work.known.data_shares();
    d_intercarrier_power = intercarrier_power(work);
    // A larger variance than the null rows show may stand for distortion, so it stays.
    const auto [least, most] = noise_var_range(work);
    work.noise_var = std::max(work.noise_var, least);
    d_most_noise_var = most;
    d_noise_var = std::max(work.noise_var, least_variance);
    std::fill(d_prior_vars.begin(), d_prior_vars.end(), 1.0F);
    d_stage = stage::one_tap;
    d_has_decoder = d_is_first_exact = false;
    d_exact_cost = 0;
    filter_one_tap(work, false);
}

bool iterated_mmse::iterate(workspace& work)
{
    if (d_stage == stage::rake) {
        return d_sweep.run(work, d_noise_var);
    }
    decide(work);
    const float before = mean_of(d_estimate_vars, d_shares);
    const float worst_before = largest_of(d_estimate_vars);
    d_is_first_exact = d_stage == stage::exact_next;
    if (d_is_first_exact) {
        begin_exact_stage(work);
    } else {
        feed_back_extrinsic(work);
        d_stage == stage::exact ? filter_exactly(work)
                                : filter_one_tap(work, d_wants_llrs);
    }
    if (!d_has_decoder && is_certain(work)) {
        return false;
    }

    // Near its threshold a code gains slowly for a few iterations before it breaks
    // through.
    float useful = d_has_decoder ? useful_turbo_step : useful_step;
    if (d_stage == stage::exact) {
        d_exact_cost += banded_filter::cost_of(work);
        if (d_exact_cost + banded_filter::cost_of(work) > exact_budget) {
            useful = d_has_decoder ? useful_step : useful_costly_step;
        }
    }
    // Behind a prefix the channel jumps at a block's ends, so those rows come right last.
    const bool is_catching_up =
        work.guard.spills() && d_stage == stage::one_tap &&
        largest_of(d_estimate_vars) < catching_up_step * worst_before;
    const bool has_stalled = !d_is_first_exact && !is_catching_up &&
                             mean_of(d_estimate_vars, d_shares) >= (1 - useful) * before;
    if (d_stage == stage::one_tap && needs_exact_stage(work, before, has_stalled)) {
        d_stage = stage::exact_next;
    } else if (has_stalled && !d_wants_llrs &&
               !work.is_damaged()) { // a rake trusts all samples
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
    const float estimate_var = mean_of(d_estimate_vars, d_shares);
    const float noise_var = std::min(d_noise_var, work.noise_var);
    const float over_bound =
        estimate_var * static_cast<float>(work.taps.mean_power()) /
        std::max(std::min(noise_var, d_most_noise_var), least_variance);
    const bool is_slow = estimate_var > slow_step * before && over_bound > far_from_bound;
    if (work.has_damaged_samples()) {
        return has_stalled || is_slow;
    }
    // A code fails on noise alone most of the time, and then no filter helps.
    if (d_wants_llrs) {
        const float ici_to_noise = d_intercarrier_power / noise_var;
        const bool is_creeping =
            estimate_var > very_slow_step * before &&
            (ici_to_noise > max_segmented_ici ||
             segments_fall_short(work, over_bound, d_prior_vars.front() / noise_var));
        return ici_to_noise > notable_interference && (is_slow || is_creeping);
    }
    return is_slow || (has_stalled &&
                       (over_bound > near_bound || has_outliers(work, estimate_var)) &&
                       !is_held_by_channel(work));
}

//! The errors of a channel from pilots stay in the residual, and no filter takes them
//! out.
bool iterated_mmse::is_held_by_channel(const workspace& work) const
{
    if (!d_has_pilots || !work.antennas.front().channel->is_sampled()) {
        return false;
    }
    const double residual = work.residual_power();
    return residual > notable_residual * work.noise_var &&
           mean_of(d_estimate_vars, d_shares) * work.taps.mean_power() <
               near_bound * residual;
}

void iterated_mmse::begin_exact_stage(workspace& work)
{
    if (!d_exact) {
        d_exact = std::make_unique<banded_filter>(work.frame);
    }
    // Decisions that are sure, or that rest on a poor model, would confirm themselves.
    constexpr float least_variance_ratio = 0.3F;
    constexpr float max_ici_to_noise = 30;
    float prior_var = 1;
    if (variance_ratio(0, work.rows) < least_variance_ratio ||
        d_intercarrier_power > max_ici_to_noise * work.noise_var) {
        std::fill(work.result.symbols.begin(), work.result.symbols.end(), gr_complex());
        work.feed_back(work.result.symbols.data());
    } else {
        feed_back_extrinsic(work);
        prior_var = d_prior_vars.front();
    }
    const float noise_var =
        std::max(std::min(d_noise_var, work.noise_var), least_variance);
    std::fill(d_prior_vars.begin(),
              d_prior_vars.end(),
              std::max(prior_var, least_prior * noise_var));
    d_noise_var = noise_var;
    d_stage = stage::exact;
    filter_exactly(work);
    if (d_noise_var > 1.5F * noise_var) { // then those estimates rest on too little noise
        filter_exactly(work);
    }
}

std::optional<error_model> iterated_mmse::errors() const
{
    error_model errors = d_stage == stage::exact
                             ? error_model{ 1, 1, d_weights.data() }
                             : error_model{ 1, mean_of(d_estimate_vars, d_shares) };
    errors.covers_scatter = d_stage != stage::rake;
    return errors;
}

void iterated_mmse::adopt(workspace& work, llr_planes<const byte_llr> extrinsic)
{
    d_has_decoder = d_has_means = true;
    for (size_t m = 0; m < work.rows; ++m, extrinsic.first += 2 * work.columns) {
        const double variances =
            kernels().decide_with_priors(floats(&work.result.estimates[m * work.columns]),
                                         extrinsic,
                                         floats(&work.result.symbols[m * work.columns]),
                                         2 * work.columns,
                                         work.constellation.axis(),
                                         d_estimate_vars[m]);
        d_posterior_vars[m] = static_cast<float>(variances / work.data_in_row(m));
    }
}

//! The posteriors' variance over the estimates', as a mean over these rows.
float iterated_mmse::variance_ratio(size_t first_row, size_t end_row) const
{
    float sum = 0;
    float rows = 0;
    for (size_t m = first_row; m < end_row; ++m) {
        sum += d_shares[m] * d_posterior_vars[m] / d_estimate_vars[m];
        rows += d_shares[m];
    }
    return rows > 0 ? std::min(sum / rows, max_variance_ratio) : 0;
}

void iterated_mmse::feed_back_extrinsic(workspace& work)
{
    // A short row says little of its own variance, so it shares that of its neighbours.
    constexpr size_t pooled_symbols = 64;
    const size_t reach = pooled_symbols / work.columns / 2;
    const bool is_exact = d_stage == stage::exact;
    const float damping = is_exact ? 0.3F : 0; // the share of the old feedback that stays
    float ratio = variance_ratio(0, work.rows);
    float* const row = floats(d_row.data());
    for (size_t m = 0, first = 0; m < work.rows; ++m, first += work.columns) {
        if (is_exact) {
            ratio = variance_ratio(m - std::min(m, reach),
                                   std::min(m + reach + 1, work.rows));
        }
        const float step = (1 - damping) / (1 - ratio);
        kernels().blend(step,
                        floats(&work.result.symbols[first]),
                        -ratio * step,
                        floats(&work.result.estimates[first]),
                        row,
                        2 * work.columns);
        if (is_exact) {
            kernels().blend(
                1, row, damping, floats(&work.feedback[first]), row, 2 * work.columns);
            const float deviation =
                (1 - damping) * std::sqrt(ratio * d_estimate_vars[m] / (1 - ratio)) +
                damping * std::sqrt(d_prior_vars[m]);
            d_prior_vars[m] = std::max(deviation * deviation, least_prior * d_noise_var);
        }
        work.feed_back_row(m, d_row.data());
    }
    if (is_exact) {
        return;
    }
    // The residual shows a large error, and the posteriors foretell one hidden in the
    // noise.
    const double signal_gain =
        work.taps.mean_power() *
        (static_cast<double>(work.data_symbols()) / static_cast<double>(work.columns)) /
        work.frame.delay_bins() / static_cast<double>(work.antennas.size());
    const auto measured = static_cast<float>(
        work.is_damaged() ? 0 : (work.residual_power() - d_noise_var) / signal_gain);
    std::fill(d_prior_vars.begin(),
              d_prior_vars.end(),
              std::max({ measured,
                         mean_of(d_posterior_vars, d_shares) / (1 - ratio),
                         least_variance }));
}

/*!
 * Filters each block in so many segments that Doppler does not limit the estimates. Fine
 * ones, about six times as many, are for a coded frame whose first estimate has failed.
 * On many paths it then decodes as well as with the exact stage, in half the time.
 */
void iterated_mmse::filter_one_tap(workspace& work, bool is_fine)
{
    constexpr float tolerable_interference =
        0.2F; // squared half-distances between levels
    const float prior_var = d_prior_vars.front();
    const float unit = work.constellation.axis().unit;
    const auto power = static_cast<float>(work.taps.mean_power());
    const float tolerable =
        (is_fine ? 0.025F : 1) *
        std::max(d_noise_var, tolerable_interference * unit * unit * power) / prior_var;
    const auto segments = static_cast<size_t>(
        std::clamp(std::ceil(std::sqrt(d_intercarrier_power / tolerable)),
                   1.0F,
                   static_cast<float>(std::min(max_segments, work.rows))));
    std::array<size_t, max_segments> rows{};
    for (size_t segment = 0; segment < segments; ++segment) {
        rows[segment] = ((2 * segment + 1) * work.rows - 1) / (2 * segments);
    }
    // It falls more slowly than by their square, since the filter reaches past them.
    const float interference =
        d_intercarrier_power / std::pow(static_cast<float>(segments), is_fine ? 1.5F : 1);
    const tf_filter::statistics cells = d_one_tap.apply(
        work, rows.data(), segments, d_noise_var / prior_var + interference, prior_var);

    for (size_t m = 0; m < work.rows; ++m) {
        d_one_tap.take_row(work, m);
        // Rows at the ends of a block or of a segment can be worse than the model has
        // them.
        estimate_row(work, m, static_cast<float>(std::max(cells.gain, 1e-12)), 1.2F);
    }
    if (!work.has_damaged_samples()) { // or the blocks' floors differ
        d_noise_var =
            std::max(static_cast<float>(checked_noise_var(
                         work, cells, prior_var, d_intercarrier_power, d_wants_llrs)),
                     least_variance);
    }
}

void iterated_mmse::filter_exactly(workspace& work)
{
    for (size_t m = 0; m < work.rows; ++m) {
        d_prior_vars[m] = d_shares[m] > 0 ? d_prior_vars[m] : least_prior * d_noise_var;
    }
    d_exact->apply(work, d_noise_var, d_prior_vars);
    d_weights.resize(2 * work.frame.symbols());
    for (size_t m = 0; m < work.rows; ++m) {
        d_exact->take_row(work, m);
        estimate_row(work, m, std::clamp(d_exact->gain(m), 1e-6F, 1 - 1e-6F), 1);
        std::fill_n(
            &d_weights[2 * m * work.columns], 2 * work.columns, 1 / d_estimate_vars[m]);
    }
    if (!work.has_damaged_samples()) {
        // The given variance stands unless the measured one is four standard errors away.
        const auto [measured, samples] = d_exact->measure_noise(work);
        const double spread = std::exp(4 / std::sqrt(samples));
        d_noise_var = std::max(static_cast<float>(std::clamp<double>(
                                   work.noise_var, measured / spread, measured * spread)),
                               least_variance);
    }
}

//! From a filter's row in the workspace's time_row(), which kept `gain` of its error.
void iterated_mmse::estimate_row(workspace& work,
                                 size_t m,
                                 float gain,
                                 float error_per_scatter)
{
    const symbol_row row = work.correct_row(m, 1 / gain);
    kernels().correct(row);
    // No error is smaller than the distance to the nearest point, whatever the model
    // says.
    const float scatter =
        kernels().slicing_error(row.estimates, row.count, work.constellation.axis()) /
        work.data_in_row(m);
    d_estimate_vars[m] = std::max({ d_prior_vars[m] * (1 / gain - 1),
                                    error_per_scatter * scatter,
                                    least_variance });
    d_has_means = false;
}

//! Finds the posterior means. That waits until they are needed, since most coded frames
//! pass without them, and a decoder's LLRs give better ones.
void iterated_mmse::decide(workspace& work)
{
    if (std::exchange(d_has_means, true)) {
        return;
    }
    for (size_t m = 0; m < work.rows; ++m) {
        const size_t first = m * work.columns;
        d_posterior_vars[m] = kernels().decide_soft(floats(&work.result.estimates[first]),
                                                    floats(&work.result.symbols[first]),
                                                    2 * work.columns,
                                                    work.constellation.axis(),
                                                    d_estimate_vars[m]) /
                              work.data_in_row(m);
    }
}

bool iterated_mmse::is_certain(workspace& work)
{
    decide(work);
    // A symbol that could as well be its neighbour has a posterior variance of unit^2.
    const float unit = work.constellation.axis().unit;
    const float uncertain_symbols = mean_of(d_posterior_vars, d_shares) *
                                    static_cast<float>(work.data_symbols()) /
                                    (unit * unit);
    return uncertain_symbols < negligible_uncertainty &&
           !has_outliers(work, mean_of(d_estimate_vars, d_shares));
}

} // namespace gr::otfs
