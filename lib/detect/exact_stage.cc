// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/exact_stage.h"

#include <numeric>

namespace gr::otfs {
namespace {

constexpr float row_damping = 0.3F;    // the share of the old feedback that stays
constexpr float max_row_ratio = 0.95F; // keeps the extrinsic means bounded
// Of the noise variance. A smaller prior would leave the filter's gain to rounding.
constexpr float least_prior = 1e-3F;
constexpr double least_noise = 1e-8;
constexpr float far_off_noise = 1.5F; // then the first estimate is made again
constexpr size_t pooled_symbols = 64;

float mean_of(const std::vector<float>& values)
{
    return std::accumulate(values.begin(), values.end(), 0.0F) /
           static_cast<float>(values.size());
}

} // namespace

exact_stage::exact_stage(const frame_config& frame)
    : d_filter(frame),
      d_columns(frame.doppler_bins()),
      d_prior_vars(frame.data_rows()),
      d_estimate_vars(frame.data_rows()),
      d_posterior_vars(frame.data_rows()),
      d_row(d_columns)
{
}

void exact_stage::start(workspace& work, float noise_var, float prior_var)
{
    d_noise_var = noise_var;
    std::fill(d_prior_vars.begin(),
              d_prior_vars.end(),
              std::max(prior_var, least_prior * noise_var));
    filter(work);
    if (d_noise_var > far_off_noise * noise_var) {
        filter(work);
    }
}

void exact_stage::iterate(workspace& work)
{
    feed_back_extrinsic(work);
    filter(work);
}

void exact_stage::filter(workspace& work)
{
    const kernel_table& kernel = kernels();
    const qam_axis axis = work.constellation.axis();
    const auto columns = static_cast<float>(d_columns);
    d_filter.apply(work, d_noise_var, d_prior_vars);
    for (size_t m = 0; m < work.rows; ++m) {
        const float gain = std::clamp(d_filter.gain(m), 1e-6F, 1 - 1e-6F);
        d_filter.take_row(work, m);
        const symbol_row row = work.correct_row(m, 1 / gain);
        kernel.correct(row);
        // No error is smaller than the distance to the nearest point, whatever the model
        // says.
        d_estimate_vars[m] =
            std::max(d_prior_vars[m] * (1 / gain - 1),
                     kernel.slicing_error(row.estimates, row.count, axis) / columns);
        d_posterior_vars[m] =
            kernel.decide_soft(row.estimates,
                               floats(&work.result.symbols[m * d_columns]),
                               row.count,
                               axis,
                               d_estimate_vars[m]) /
            columns;
    }
    if (!work.has_damaged_samples()) {
        check_noise(work);
    }
}

//! The given variance stands unless the measured one is four standard errors away.
void exact_stage::check_noise(workspace& work)
{
    const auto [measured, samples] = d_filter.measure_noise(work);
    const double spread = std::exp(4 / std::sqrt(samples));
    d_noise_var = static_cast<float>(
        std::max(std::clamp<double>(work.noise_var, measured / spread, measured * spread),
                 least_noise));
}

void exact_stage::adopt(workspace& work, llr_planes<const byte_llr> extrinsic)
{
    for (size_t m = 0; m < work.rows; ++m, extrinsic.first += 2 * d_columns) {
        const double variances =
            kernels().decide_with_priors(floats(&work.result.estimates[m * d_columns]),
                                         extrinsic,
                                         floats(&work.result.symbols[m * d_columns]),
                                         2 * d_columns,
                                         work.constellation.axis(),
                                         d_estimate_vars[m]);
        d_posterior_vars[m] =
            static_cast<float>(variances / static_cast<double>(d_columns));
    }
}

void exact_stage::feed_back_extrinsic(workspace& work)
{
    // A short row says little of its own variance, so it shares that of its neighbours.
    const size_t reach = pooled_symbols / d_columns / 2;
    for (size_t m = 0; m < work.rows; ++m) {
        const size_t low = m - std::min(m, reach);
        const size_t high = std::min(m + reach + 1, work.rows);
        float ratio = 0;
        for (size_t other = low; other < high; ++other) {
            ratio += d_posterior_vars[other] / d_estimate_vars[other] /
                     static_cast<float>(high - low);
        }
        ratio = std::min(ratio, max_row_ratio);

        const size_t first = m * d_columns;
        float* const row = floats(d_row.data());
        const float step = (1 - row_damping) / (1 - ratio);
        kernels().blend(step,
                        floats(&work.result.symbols[first]),
                        -ratio * step,
                        floats(&work.result.estimates[first]),
                        row,
                        2 * d_columns);
        kernels().blend(
            1, row, row_damping, floats(&work.feedback[first]), row, 2 * d_columns);
        work.feed_back_row(m, d_row.data());
        const float deviation =
            (1 - row_damping) * std::sqrt(ratio * d_estimate_vars[m] / (1 - ratio)) +
            row_damping * std::sqrt(d_prior_vars[m]);
        d_prior_vars[m] = std::max(deviation * deviation, least_prior * d_noise_var);
    }
}

error_model exact_stage::errors()
{
    d_weights.resize(2 * d_columns * d_estimate_vars.size());
    for (size_t m = 0; m < d_estimate_vars.size(); ++m) {
        std::fill_n(&d_weights[2 * m * d_columns], 2 * d_columns, 1 / d_estimate_vars[m]);
    }
    return { 1, 1, d_weights.data() };
}

float exact_stage::estimate_var() const { return mean_of(d_estimate_vars); }

float exact_stage::posterior_var() const { return mean_of(d_posterior_vars); }

} // namespace gr::otfs
