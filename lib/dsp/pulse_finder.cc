// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/pulse_finder.h"

#include "dsp/elementwise.h"
#include "dsp/quantile.h"

#include <array>
#include <cmath>

namespace gr::otfs {
namespace {

// A pulse is strong where so many symbols in a row stand so far above their rows' usual
// power. Fading alone does not lift them that far.
constexpr size_t strong_symbols = 4;
constexpr float strong_pulse_level = 25;
// Of the loud rows' usual power. Small faults of a model stay below it in the quiet rows.
constexpr float least_pulse_level = 0.25F;
// For each symbol. They suit the shortest pulses; longer ones show in any case.
constexpr float most_onset_chance = 0.01F;
constexpr float end_chance = 0.2F;
constexpr float least_hit_chance = 0.1F; // below it, a symbol counts as clean
// What a matched filter leaves of a pulse in the next symbols, where it may not show.
constexpr std::array<float, 2> tail_powers = { 0.03F, 0.005F };

} // namespace

pulse_finder::pulse_finder(size_t rows, size_t blocks)
    : d_rows(rows), d_count(rows * blocks), d_row_powers(rows)
{
}

void pulse_finder::clear()
{
    d_excess.clear();
    d_level = d_duty = d_missed = 0;
}

bool pulse_finder::find(const gr_complex* symbols)
{
    clear();
    d_powers.resize(d_count);
    squared_magnitudes(symbols, d_powers.data(), d_powers.size());
    measure_rows();
    measure_strong_pulses();
    if (d_level > 0) {
        weigh_symbols();
    }
    return d_level > 0;
}

void pulse_finder::measure_rows()
{
    const size_t rows = d_rows;
    std::vector<float> means = column_medians(d_powers, rows);
    for (float& mean : means) {
        mean /= static_cast<float>(M_LN2);
    }
    // The median of a few blocks can come out far too low.
    for (size_t m = 0; m < rows; ++m) {
        d_row_powers[m] = std::max(
            means[m],
            (means[(m + rows - 1) % rows] + means[m] + means[(m + 1) % rows]) / 3);
    }
}

//! A first level and duty, from the rows that are quiet enough to show them.
void pulse_finder::measure_strong_pulses()
{
    std::vector<float> ranked = d_row_powers;
    const float least = least_pulse_level * quantile_of(ranked, 0.75);
    std::vector<float> weights(d_rows);
    for (size_t m = 0; m < d_rows; ++m) {
        weights[m] = 1 / (strong_pulse_level * d_row_powers[m] + least);
    }
    std::vector<float> ratios(d_rows);
    double energy = 0;
    size_t count = 0;
    for (size_t first = 0; first < d_count; first += d_rows) {
        std::transform(weights.begin(),
                       weights.end(),
                       &d_powers[first],
                       ratios.begin(),
                       std::multiplies<>());
        if (count_above(ratios, 1) == 0) {
            continue;
        }
        for (size_t m = 0; m + strong_symbols <= d_rows; m += strong_symbols / 2) {
            float ratio = 0;
            float power = 0;
            for (size_t i = m; i < m + strong_symbols; ++i) {
                ratio += ratios[i];
                power += d_powers[first + i];
            }
            energy += ratio > strong_symbols ? power : 0;
            count += ratio > strong_symbols ? strong_symbols : 0;
        }
    }
    if (count > 0) {
        d_level = energy / static_cast<double>(count);
        const int quiet_rows =
            std::max(count_above(weights, static_cast<float>(1 / d_level)), 1);
        // Each symbol was counted twice.
        d_duty = static_cast<double>(count * d_rows) /
                 static_cast<double>(2 * d_count * quiet_rows);
    }
}

// The forward-backward algorithm, on the odds of "on" against "off".
void pulse_finder::weigh_symbols()
{
    constexpr float certain = 20; // nats
    const size_t count = d_count;
    const auto level = static_cast<float>(d_level);
    const float onset_chance =
        std::min(static_cast<float>(d_duty) * end_chance, most_onset_chance);
    std::vector<float> evidence(count);
    d_excess.resize(count);
    float odds = 0;
    for (size_t i = 0; i < count; ++i) {
        const float quiet = usual(i) / (usual(i) + level);
        evidence[i] =
            quiet * std::exp(std::min(d_powers[i] / usual(i) * (1 - quiet), certain));
        odds = evidence[i] * (onset_chance + odds * (1 - end_chance)) /
               (1 - onset_chance + odds * end_chance);
        d_excess[i] = odds;
    }
    double energy = 0;
    double hits = 1e-9;
    double missed = 0;
    float later = 1;
    for (size_t i = count; i-- > 0;) {
        const float clean = 1 / (1 + d_excess[i] * later);
        later *= evidence[i];
        later = (end_chance + later * (1 - end_chance)) /
                (1 - onset_chance + later * onset_chance);
        // The noise for which the best linear weight is the mean of both states' weights.
        const float weight =
            clean + (1 - clean) * usual(i) / (usual(i) + std::max(level, d_powers[i]));
        d_excess[i] = 1 - clean > least_hit_chance ? usual(i) * (1 / weight - 1) : 0;
        energy += (1 - clean) * std::max(d_powers[i] - usual(i), 0.0F);
        hits += 1 - clean;
        missed += d_excess[i] > 0 ? 0 : 1 - clean;
        evidence[i] = 1 - clean > 0.5F ? 1 - clean : 0;
    }
    for (size_t i = 0; i < count; ++i) {
        for (size_t away = 1; away <= tail_powers.size() && evidence[i] > 0; ++away) {
            const float tail = tail_powers[away - 1] * evidence[i] * level;
            for (const size_t other : { i - away, i + away }) {
                if (other < count) {
                    d_excess[other] = std::max(d_excess[other], tail);
                }
            }
        }
    }
    d_level = energy / hits + 1e-20;
    d_missed = d_level * missed / static_cast<double>(count);
    d_duty = hits / static_cast<double>(count);
}

} // namespace gr::otfs
