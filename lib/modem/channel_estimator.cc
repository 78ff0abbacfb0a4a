// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/channel_estimator.h"

#include "dsp/checks.h"
#include "dsp/elementwise.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Of the noise variance. Leaving out a weaker tap costs under 0.05 dB and saves its work.
constexpr float least_tap_power = 0.01F;
constexpr float least_relative_noise = 1e-6F;
// Up to this many cycles a block, cubics through two gains a block stay 50 dB clean.
constexpr double slow_doppler = 0.2;
// Each round shrinks the error in the lost pilots by about their fraction of all.
constexpr int bridging_rounds = 4;

} // namespace

channel_estimator::channel_estimator(const burst_layout& layout)
    : d_layout(layout),
      d_pilots(layout.pilots()),
      d_smoother(layout),
      d_observed(layout.blocks * layout.window)
{
}

void channel_estimator::estimate(std::vector<gr_complex>& body,
                                 const std::vector<float>& damage)
{
    const size_t window = d_layout.window;
    std::vector<size_t> lost;
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const size_t first = block * d_layout.rows + d_layout.pilot_row;
        scale(&body[first], 1.0F / d_pilots[block], &d_observed[block * window], window);
        for (size_t delay = 0; delay < window && !damage.empty(); ++delay) {
            if (damage[first + delay] > 0) {
                lost.push_back(block * window + delay);
            }
        }
    }
    if (lost.empty()) {
        smooth_pilots(1);
    } else {
        bridge(lost);
    }
    const std::vector<int>& delays = d_smoother.delays();
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        gr_complex* response = &body[block * d_layout.rows + d_layout.pilot_row];
        for (size_t tap = 0; tap < delays.size(); ++tap) {
            response[delays[tap]] -= d_pilots[block] * at_pilot(tap, block);
        }
    }
}

void channel_estimator::smooth_pilots(float noise_scale)
{
    const auto power = static_cast<float>(
        kernels().energy(floats(d_observed.data()), 2 * d_observed.size()) /
        static_cast<double>(d_layout.blocks));
    const float floor =
        std::max(noise_scale * d_smoother.measure(d_observed.data(), d_layout.window),
                 least_relative_noise * power / burst_layout::pilot_power);
    d_noise_var = floor * burst_layout::pilot_power;
    d_smoother.smooth(floor, least_tap_power * static_cast<float>(d_noise_var));
    interpolate(static_cast<double>(d_layout.pilot_row));
}

//! Fills the lost observations from their neighbours, and then from the estimate itself.
void channel_estimator::bridge(const std::vector<size_t>& lost)
{
    const size_t window = d_layout.window;
    for (const size_t at : lost) {
        d_observed[at] = 0;
    }
    for (const size_t at : lost) {
        const gr_complex before = d_observed[at >= window ? at - window : at];
        const gr_complex after =
            d_observed[at + window < d_observed.size() ? at + window : at];
        d_observed[at] = (before + after) * (before != 0.0F && after != 0.0F ? 0.5F : 1);
    }
    const float kept =
        1 - static_cast<float>(lost.size()) / static_cast<float>(d_observed.size());
    for (int round = 0; round < bridging_rounds; ++round) {
        const std::vector<int>& delays = d_smoother.delays();
        for (size_t i = 0; i < lost.size() && round > 0; ++i) {
            const auto tap = std::find(delays.begin(), delays.end(), lost[i] % window);
            d_observed[lost[i]] = tap == delays.end()
                                      ? 0
                                      : at_pilot(tap - delays.begin(), lost[i] / window);
        }
        smooth_pilots(1 / std::max(kept, 0.1F));
    }
}

void channel_estimator::refine(const std::vector<gr_complex>& observed,
                               double row,
                               double noise_var)
{
    d_noise_var = std::max(noise_var, least_relative_noise * power());
    const auto floor = std::max(
        d_smoother.measure(observed.data(), d_layout.window),
        static_cast<float>(d_noise_var / static_cast<double>(2 * d_layout.rows)));
    // This is the last resort for a burst, so a little more work is well spent.
    d_smoother.smooth(floor, least_tap_power / 4 * static_cast<float>(d_noise_var));
    interpolate(row);
}

void channel_estimator::interpolate(double row)
{
    if (d_smoother.delays().empty()) {
        refuse("its pilots show no channel above the noise");
    }
    d_row = row;
    d_per_block = d_smoother.doppler_extent() < slow_doppler ? 2 : 4;
    d_gains = d_smoother.interpolate(d_per_block);
    d_times = d_gains.size() / d_smoother.delays().size();
}

gr_complex channel_estimator::at_pilot(size_t tap, size_t block) const
{
    return d_gains[tap * d_times + d_per_block * (block + 1)];
}

channel_state channel_estimator::channel(size_t first_block) const
{
    const auto rows = static_cast<double>(d_layout.rows);
    return { d_smoother.delays(),
             d_gains,
             d_row - rows * static_cast<double>(first_block + 1),
             rows / static_cast<double>(d_per_block) };
}

double channel_estimator::power() const
{
    return kernels().energy(floats(d_gains.data()), 2 * d_gains.size()) /
           static_cast<double>(d_times);
}

} // namespace gr::otfs
