// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/mode_selector.h"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace gr::otfs {
namespace {

constexpr double least_margin_db = -0.5;
constexpr double margin_step_db = 0.5;
constexpr double usual_margin_db = 2; // the prior's mean, half of what EVA needs
// The odds of failure fall by e over this. White noise alone gives a steeper curve, but
// the SNR moves between a report and the burst.
constexpr double waterfall_db = 0.5;
// A higher SNR counts as this, or it would hide a channel that needs a low mode.
constexpr double useful_snr_db = 35;
// The probability at each burst that the channel is a new one.
constexpr double forgetting_factor = 0.002;
// It is high because a fade usually outlasts one burst.
constexpr double erasure_rate_after_loss = 0.75;
constexpr double snr_weight = 0.35; // of each report in the smoothed SNR
constexpr double snr_jump_db = 2.5; // a larger step is a new channel, and not noise
// Steps at each report. The reserve settles where one report in 25 shows overload.
constexpr double reserve_rise_db = 0.12;
constexpr double reserve_fall_db = 0.005;
constexpr double most_reserve_db = 6;
constexpr double late_reserve_db = 2; // from there on, a burst takes its least time
constexpr int bursts_after_good_trial = 8;
constexpr int bursts_after_bad_trial = 48; // so that trials cost at most 2%

// A hard channel costs the dense modes most. On EVA, the margins were measured as 1.2 dB
// for 4-QAM 1/2, 3 dB for 16-QAM 2/3, 4 dB for 64-QAM 2/3 and 6 dB for 256-QAM 5/6.
double margin_scale(const link_mode& mode)
{
    return std::max(mode.threshold_db + 7, 4.0) / 22;
}

} // namespace

mode_selector::mode_selector(std::vector<link_mode> modes, double bursts_per_loss)
    : d_modes(std::move(modes)),
      d_bursts_per_loss(bursts_per_loss),
      d_failure_odds(d_modes.size())
{
    for (size_t i = 0; i < margins; ++i) {
        const double margin_db = least_margin_db + margin_step_db * static_cast<int>(i);
        d_prior[i] = std::exp(-margin_db / usual_margin_db);
        for (size_t mode = 0; mode < d_modes.size(); ++mode) {
            d_failure_odds[mode][i] =
                std::exp(margin_db * margin_scale(d_modes[mode]) / waterfall_db);
        }
    }
    const double sum = std::accumulate(d_prior.begin(), d_prior.end(), 0.0);
    for (double& chance : d_prior) {
        chance /= sum * erasure_rates.size();
    }
    d_belief.fill(d_prior);
}

size_t mode_selector::best() const
{
    if (!d_snr_db) {
        return 0;
    }
    by_margin weights{};
    for (const by_margin& row : d_belief) {
        std::transform(
            row.begin(), row.end(), weights.begin(), weights.begin(), std::plus<>());
    }
    size_t best = 0;
    double most_bytes = 0;
    for (size_t mode = d_modes.size(); mode-- > 0;) {
        const auto bytes = static_cast<double>(d_modes[mode].room);
        if (bytes <= most_bytes) {
            break;
        }
        const by_margin chances =
            decoding_chances(mode, *d_snr_db - std::max(d_reserve_db, d_late_reserve_db));
        const double expected =
            bytes * std::pow(std::inner_product(
                                 chances.begin(), chances.end(), weights.begin(), 0.0),
                             d_bursts_per_loss);
        if (expected > most_bytes) {
            most_bytes = expected;
            best = mode;
        }
    }
    return best;
}

size_t mode_selector::below_best(double db) const
{
    size_t mode = best();
    const double highest_db = d_modes[mode].threshold_db - db;
    while (mode > 0 && d_modes[mode].threshold_db > highest_db) {
        --mode;
    }
    return mode;
}

size_t mode_selector::choose()
{
    d_last_best = best();
    const size_t next = d_last_best + 1;
    // Without trials, nothing would show that a margin is no longer needed.
    if (next < d_modes.size() && d_snr_db > d_modes[next].threshold_db &&
        d_reserve_db + d_late_reserve_db == 0 && --d_bursts_to_trial < 0) {
        d_bursts_to_trial = static_cast<int>(bursts_after_bad_trial * d_bursts_per_loss);
        return next;
    }
    return d_last_best;
}

void mode_selector::note_snr(double snr_db)
{
    const double step = snr_db - d_snr_db.value_or(INFINITY);
    d_snr_db = std::abs(step) > snr_jump_db ? snr_db : snr_db - (1 - snr_weight) * step;
}

void mode_selector::note_overload(bool is_overloaded, double late_bursts)
{
    d_late_reserve_db = std::min(late_bursts, 1.0) * late_reserve_db;
    d_reserve_db += is_overloaded ? reserve_rise_db : -reserve_fall_db;
    d_reserve_db = std::clamp(d_reserve_db, 0.0, most_reserve_db);
}

void mode_selector::note_outcome(size_t mode, double snr_db, bool has_arrived)
{
    if (has_arrived && mode > d_last_best) {
        d_bursts_to_trial = std::min(d_bursts_to_trial, bursts_after_good_trial);
    }
    // A fall of the SNR since then explains a loss, and a rise explains an arrival.
    const double latest_db = d_snr_db.value_or(snr_db);
    const by_margin chances = decoding_chances(
        mode, has_arrived ? std::max(snr_db, latest_db) : std::min(snr_db, latest_db));
    double sum = 0;
    for (size_t row = 0; row < d_belief.size(); ++row) {
        const double erased = d_was_lost ? erasure_rate_after_loss : erasure_rates[row];
        for (size_t i = 0; i < margins; ++i) {
            const double arrives = (1 - erased) * chances[i];
            double& belief = d_belief[row][i];
            belief += forgetting_factor * (d_prior[i] - belief);
            belief *= has_arrived ? arrives : 1 - arrives;
            sum += belief;
        }
    }
    for (by_margin& row : d_belief) {
        for (double& belief : row) {
            belief /= sum;
        }
    }
    d_was_lost = !has_arrived;
}

mode_selector::by_margin mode_selector::decoding_chances(size_t mode, double snr_db) const
{
    const double excess_db = std::min(snr_db, useful_snr_db) - d_modes[mode].threshold_db;
    const double scale = std::exp(-excess_db / waterfall_db);
    by_margin chances{};
    for (size_t i = 0; i < margins; ++i) {
        chances[i] = 1 / (1 + scale * d_failure_odds[mode][i]);
    }
    return chances;
}

} // namespace gr::otfs
