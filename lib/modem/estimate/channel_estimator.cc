// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/channel_estimator.h"

#include "dsp/elementwise.h"
#include "dsp/gap_filler.h"
#include "dsp/quantile.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Of the noise variance. Leaving out a weaker tap costs under 0.05 dB and saves its work.
constexpr float least_tap_power = 0.01F;
constexpr float least_relative_noise = 1e-6F;
// Up to this many cycles a block, cubics through two gains a block stay 50 dB clean.
constexpr double slow_doppler = 0.2;
// Below this SNR the estimate of the taps loses power, which looks like compression.
constexpr double compression_snr_db = 14;
// Strong phase noise takes up to this fraction of power from the estimate too.
constexpr float least_compression = 0.12F;
// Over the root of the data symbols' count: five deviations of their power on few paths.
constexpr float compression_scatter = 9;

} // namespace

channel_estimator::channel_estimator(const burst_layout& layout)
    : d_layout(layout),
      d_pilots(layout.pilots()),
      d_smoother(layout),
      d_observed(layout.blocks * layout.window)
{
}

bool channel_estimator::estimate(std::vector<gr_complex>& body,
                                 const std::vector<float>& damage)
{
    const size_t window = d_layout.window;
    std::vector<bool> is_lost(damage.empty() ? 0 : d_observed.size());
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const size_t first = block * d_layout.rows + d_layout.pilot_row;
        scale(&body[first], 1.0F / d_pilots[block], &d_observed[block * window], window);
        for (size_t delay = 0; delay < window && !damage.empty(); ++delay) {
            is_lost[block * window + delay] = damage[first + delay] > 0;
        }
    }
    const auto lost =
        static_cast<float>(std::count(is_lost.begin(), is_lost.end(), true));
    if (lost > 0) {
        fill_gaps(d_observed, is_lost, window);
    }
    d_pilot_gain = 1;
    if (!smooth_pilots(
            1 / std::max(1 - lost / static_cast<float>(d_observed.size()), 0.1F))) {
        return false;
    }
    const std::vector<int>& delays = d_smoother.delays();
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        gr_complex* response = &body[block * d_layout.rows + d_layout.pilot_row];
        for (size_t tap = 0; tap < delays.size(); ++tap) {
            response[delays[tap]] -= d_pilots[block] * at_pilot(tap, block);
        }
    }
    if (damage.empty() && snr_db() > compression_snr_db) {
        match_data(body);
    }
    return true;
}

//! Scales the taps up if the data is stronger than the pilots foretell.
void channel_estimator::match_data(const std::vector<gr_complex>& body)
{
    const auto rows = static_cast<double>(d_layout.rows);
    std::vector<float> ratios(d_layout.blocks);
    for (size_t block = 0; block < ratios.size(); ++block) {
        // Over the data rows, which end a little before the block's pilot.
        double power = 1e-20;
        for (size_t tap = 0; tap < d_smoother.delays().size(); ++tap) {
            const gr_complex* gains = &d_gains[tap * d_times + d_per_block * block];
            power += (std::norm(gains[0]) + std::norm(gains[d_per_block])) / 6 +
                     std::norm(gains[d_per_block / 2]) * 2 / 3;
        }
        const double energy =
            kernels().energy(floats(&body[block * d_layout.rows]), 2 * d_layout.rows);
        ratios[block] = static_cast<float>((energy - d_noise_var * rows) /
                                           (power * (rows - d_layout.modem.null_rows)));
    }
    const float ratio = median_of(ratios);
    const auto data_symbols = static_cast<float>(d_layout.modem.frame().symbols());
    if (ratio >
        1 + std::max(least_compression, compression_scatter / std::sqrt(data_symbols))) {
        d_pilot_gain = 1 / std::sqrt(ratio);
        d_smoother.amplify(1 / d_pilot_gain);
        interpolate(d_row);
    }
}

bool channel_estimator::smooth_pilots(float noise_scale)
{
    const auto power = static_cast<float>(
        kernels().energy(floats(d_observed.data()), 2 * d_observed.size()) /
        static_cast<double>(d_layout.blocks));
    const float floor =
        std::max(noise_scale * d_smoother.measure(d_observed.data(), d_layout.window),
                 least_relative_noise * power / burst_layout::pilot_power);
    d_noise_var = floor * burst_layout::pilot_power;
    d_smoother.smooth(floor, least_tap_power * static_cast<float>(d_noise_var));
    return interpolate(static_cast<double>(d_layout.pilot_row));
}

bool channel_estimator::refine(const std::vector<gr_complex>& errors,
                               double row,
                               double noise_var,
                               std::vector<gr_complex>& body)
{
    const auto add_taps =
        [this](size_t block, double at, gr_complex factor, gr_complex* to) {
            const std::vector<gr_complex> gains =
                d_smoother.gains_at(static_cast<double>(block) +
                                        (at - d_row) / static_cast<double>(d_layout.rows),
                                    0);
            for (size_t tap = 0; tap < gains.size(); ++tap) {
                to[d_smoother.delays()[tap]] += factor * gains[tap];
            }
        };
    d_observed = errors;
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        add_taps(block, row, 1, &d_observed[block * d_layout.window]);
    }
    d_noise_var = std::max(noise_var, least_relative_noise * power());
    const auto floor = std::max(
        d_smoother.measure(d_observed.data(), d_layout.window),
        static_cast<float>(d_noise_var / static_cast<double>(2 * d_layout.rows)));
    // This is the last resort for a burst, so a little more work is well spent.
    d_smoother.smooth(floor, least_tap_power / 4 * static_cast<float>(d_noise_var));
    if (!interpolate(row)) {
        return false;
    }
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        add_taps(block,
                 static_cast<double>(d_layout.pilot_row),
                 -d_pilot_gain * d_pilots[block],
                 &body[block * d_layout.rows + d_layout.pilot_row]);
    }
    return true;
}

bool channel_estimator::interpolate(double row)
{
    if (d_smoother.delays().empty()) {
        return false;
    }
    d_row = row;
    d_per_block = d_smoother.doppler_extent() < slow_doppler ? 2 : 4;
    d_gains = d_smoother.interpolate(d_per_block);
    d_times = d_gains.size() / d_smoother.delays().size();
    return true;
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
