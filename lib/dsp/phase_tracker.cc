// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/phase_tracker.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::otfs {
namespace {

// Step variances that are tried, each a quarter of the one before: down to 2e-8.
constexpr size_t walk_trials = 12;
constexpr float fastest_walk = 0.08F;
// In nats, by which a walk must be more likely than the slowest. Chance gives about 1.
constexpr double least_walk_evidence = 10;
constexpr float initial_phase_variance = 0.1F;

using trial_values = std::array<float, walk_trials>;

//! Runs a Kalman filter for each trial, side by side.
std::array<double, walk_trials>
log_likelihoods(const std::vector<phase_reading>& readings, const trial_values& steps)
{
    constexpr size_t run =
        4; // readings whose spreads are multiplied before one logarithm
    std::array<double, walk_trials> totals{};
    trial_values phases{};
    trial_values variances{};
    variances.fill(initial_phase_variance);
    for (size_t first = 0; first < readings.size(); first += run) {
        trial_values misfits{};
        trial_values spreads{};
        spreads.fill(1);
        for (size_t i = first; i < std::min(first + run, readings.size()); ++i) {
            const auto [radians, information] = readings[i];
            for (size_t trial = 0; trial < walk_trials; ++trial) {
                const float before = variances[trial] + steps[trial];
                const float spread = 1 + before * information;
                const float innovation = radians - phases[trial];
                const float weighted = information * innovation / spread;
                misfits[trial] += weighted * innovation;
                spreads[trial] *= spread;
                phases[trial] += before * weighted;
                variances[trial] = before / spread;
            }
        }
        for (size_t trial = 0; trial < walk_trials; ++trial) {
            totals[trial] -= (misfits[trial] + std::log(spreads[trial])) / 2;
        }
    }
    return totals;
}

phase_walk smoothed_phase(const std::vector<phase_reading>& readings, float step)
{
    std::vector<float> phases(readings.size());
    std::vector<float> variances(readings.size());
    float phase = 0;
    float variance = initial_phase_variance;
    for (size_t i = 0; i < readings.size(); ++i) {
        variance = (variance + step) / (1 + (variance + step) * readings[i].information);
        phase += variance * readings[i].information * (readings[i].radians - phase);
        phases[i] = phase;
        variances[i] = variance;
    }
    double total = variance;
    for (size_t i = readings.size() - 1; i-- > 0;) {
        const float gain = variances[i] / (variances[i] + step);
        phases[i] += gain * (phases[i + 1] - phases[i]);
        variance = variances[i] + gain * gain * (variance - variances[i] - step);
        total += variance;
    }
    return { step, std::move(phases), total / static_cast<double>(readings.size()) };
}

} // namespace

phase_walk track_phase(const std::vector<phase_reading>& readings)
{
    trial_values steps{ fastest_walk };
    for (size_t trial = 1; trial < walk_trials; ++trial) {
        steps[trial] = steps[trial - 1] / 4;
    }
    const auto likelihoods = log_likelihoods(readings, steps);
    const auto best = std::max_element(likelihoods.begin() + 1, likelihoods.end() - 1);
    if (!(*best > likelihoods.back() + least_walk_evidence)) {
        return {};
    }
    const double bend = std::max(2 * best[0] - best[-1] - best[1], 1e-9);
    const double place = static_cast<double>(best - likelihoods.begin()) +
                         std::clamp((best[1] - best[-1]) / (2 * bend), -1.0, 1.0);
    return smoothed_phase(readings,
                          static_cast<float>(fastest_walk * std::pow(4, -place)));
}

} // namespace gr::otfs
