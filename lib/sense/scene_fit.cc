// SPDX-License-Identifier: GPL-3.0-or-later
#include "sense/scene_fit.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "dsp/quantile.h"
#include "sense/cfar.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

constexpr size_t most_echoes = 64;
constexpr int most_rounds = 48;
constexpr size_t usual_taps =
    128; // of the clutter filter; so many cost less than a round
constexpr double edge_cells = 0.5; // beyond the limits, in which a target still counts

//! Whether an echo so many cells from another, and so much weaker, is part of that one.
bool is_shadow(double delay_cells, double doppler_cells, double weaker_db)
{
    const double cells = std::hypot(delay_cells, doppler_cells);
    // A radio's filters widen a pulse and make it ring, which changes no speed.
    const bool is_ringing = std::abs(doppler_cells) < 0.5 && cells < 4 && weaker_db > 42;
    return is_ringing || cells < (weaker_db > 20 ? 1.75 : 0.5);
}

} // namespace

scene_fit::scene_fit(const padded_signal& sent,
                     kept_vector<gr_complex> heard,
                     const search_area& area,
                     stillness still)
    : d_area(area),
      d_signal(sent, heard.size(), area.lags(heard.size()), area.doppler),
      d_lobe(d_signal),
      d_clutter(d_signal, d_lobe, still, std::min(area.lags(heard.size()), usual_taps)),
      d_map(d_signal, d_lobe, still),
      d_fit(d_signal, d_lobe, still),
      d_level(cfar_level(d_lobe,
                         area.delay + 2 * edge_cells * d_lobe.delay_cell(),
                         2 * (area.doppler + edge_cells * d_lobe.doppler_cell()),
                         area.false_alarms)),
      d_rest(std::move(heard)),
      d_heard_energy(energy(d_rest.data(), d_rest.size()))
{
    d_area.motion.least_doppler = d_map.least_doppler();
    const double power = remove_dc();
    d_image.resize(d_rest.size());
    conjugate(d_rest.data(), d_image.data(), d_rest.size());
    // A real signal is its own image.
    if (std::abs(correlate(d_rest.data(), d_image.data(), d_rest.size())) > power / 4) {
        d_image.clear();
    }
    d_signal.correlate(d_rest.data(), d_correlations);
    d_first_sums = d_correlations.sums[0];
    d_clutter.cancel(d_correlations, d_rest.data());
    d_correlations.rows = area.lags(d_rest.size());

    std::vector<echo> best;
    double least_left = INFINITY;
    for (int round = 1;; ++round) {
        const double left = measure_rest();
        // The steps assume a signal like noise, and may overshoot with any other.
        if (left > 1.05 * least_left + d_floor) {
            replace_echoes(best);
            least_left = INFINITY;
            d_step_length /= 2;
            continue;
        }
        best = d_echoes;
        least_left = left;
        if (round >= most_rounds || d_step_length < 0.1 || !advance()) {
            return;
        }
    }
}

//! Returns the energy that is left.
double scene_fit::remove_dc()
{
    gr_complex* const rest = &d_rest[d_signal.first()];
    const size_t count = d_signal.end() - d_signal.first();
    const auto [total, power] = kernels().moments(rest, count);
    const gr_complexd dc = total / static_cast<double>(count);
    const double left = power - std::real(total * std::conj(dc));
    if (left < 0.999 * power) {
        rotate(rest, count, 0, 0, gr_complex(dc));
    }
    return left;
}

// An IQ imbalance adds the conjugate of what was heard, whose side lobes raise the floor.
void scene_fit::remove_image()
{
    const size_t first = d_signal.first();
    const size_t count = d_signal.end() - first;
    if (!d_image.empty()) {
        const gr_complex factor =
            correlate(&d_rest[first], &d_image[first], count) /
            static_cast<float>(energy(&d_image[first], count) + 1e-30);
        kernels().add_multiple(&d_image[first], -factor, &d_rest[first], count);
    }
}

//! Cancels what is still, fills the map, and returns the energy that is left.
double scene_fit::measure_rest()
{
    constexpr double stale = 0.2; // a share that raises the floor by under 1 dB
    double left = INFINITY;
    double share = 0;
    do {
        remove_image();
        const double before = std::exchange(left, remove_dc());
        d_signal.correlate(d_rest.data(), d_correlations);
        share = left < 0.9 * before ? d_clutter.cancel(d_correlations, d_rest.data()) : 0;
    } while (share > stale || widen_table());
    d_is_stale = share > 0 && !d_is_stale;
    d_map.fill(d_correlations);
    // Below these lie the errors of single precision, and of interpolation.
    d_floor = std::max(d_map.floor(), 1e-12 * d_heard_energy);
    for (const echo& path : d_echoes) {
        d_floor = std::max(d_floor, 1e-9 * d_fit.energy_of(path));
    }
    return left;
}

//! Out to any echo beyond the area that is so strong that its side lobes raise the floor.
bool scene_fit::widen_table()
{
    constexpr float loud = 4;
    const std::vector<float>& energies = d_correlations.energies;
    std::vector<float> ranked = energies;
    const float least = loud * quantile_of(ranked, 0.75);
    const size_t rows = d_correlations.rows;
    for (size_t lag = rows + correlations::lowest / 2; lag < energies.size(); ++lag) {
        if (energies[lag] > least) {
            d_correlations.rows = std::min(lag - correlations::lowest, energies.size());
        }
    }
    return d_correlations.rows > rows;
}

//! Returns whether the rest has changed.
bool scene_fit::advance()
{
    const echo_fit::step step =
        d_fit.improve(d_echoes, d_correlations, d_area.motion, d_floor, d_step_length);
    const std::vector<echo> found = new_echoes(step.gain);
    if (found.empty() && !d_is_stale && step.gain < d_level / 2 * d_floor) {
        d_echoes = step.echoes;
        return false;
    }
    std::vector<echo> kept;
    for (size_t i = 0; i < d_echoes.size(); ++i) {
        const bool is_real = d_fit.energy_of(step.echoes[i]) > d_level / 2 * d_floor;
        if (is_real && step.changes[i] < d_floor / 10) {
            kept.push_back(d_echoes[i]);
            continue;
        }
        subtract(d_echoes[i], -1);
        if (is_real) {
            subtract(kept.emplace_back(step.echoes[i]));
        }
    }
    for (echo path : found) {
        path.gain *= d_step_length;
        subtract(kept.emplace_back(path));
    }
    d_echoes = std::move(kept);
    return true;
}

//! A signal that repeats shows an echo once in each period. The one in the area comes
//! first.
std::vector<doppler_map::cell> scene_fit::ranked_peaks(double least) const
{
    const auto rank = [this](const doppler_map::cell& peak) {
        const double doppler = static_cast<double>(peak.bin) * d_map.bin_width();
        return is_in_area(static_cast<double>(peak.delay), doppler, edge_cells)
                   ? 1.5F * peak.power
                   : peak.power;
    };
    std::vector<doppler_map::cell> peaks = d_map.peaks(least);
    std::stable_sort(peaks.begin(), peaks.end(), [&](const auto& a, const auto& b) {
        return rank(a) > rank(b);
    });
    return peaks;
}

//! \param unsettled the energy that the old echoes leave, since they are off their places
std::vector<echo> scene_fit::new_echoes(double unsettled) const
{
    constexpr double outside = 10; // levels; a weaker echo there disturbs nothing
    constexpr int most_tries = 64;
    // A peak may lie half a sample and a quarter of a cell from the nearest cell.
    const double scallop = 0.75 * std::max(std::norm(d_lobe.shape_at(0.5)[0]), 0.4);
    // Noise would have more peaks if it could also stretch and chirp.
    const echo_prior rigid{ d_area.motion.carrier, 0, 0, 0, d_area.motion.least_doppler };
    // What the map still holds of each echo. Its side lobes wait until it is gone.
    std::vector<std::pair<double, echo>> in_map;
    for (const echo& path : d_echoes) {
        in_map.emplace_back(unsettled, path);
    }
    std::vector<echo> found;
    int tries = 0;
    for (const doppler_map::cell& peak : ranked_peaks(scallop * d_level * d_floor)) {
        echo path;
        path.delay = static_cast<double>(peak.delay);
        path.doppler = static_cast<double>(peak.bin) * d_map.bin_width();
        path.stretch = -path.doppler / rigid.carrier;
        const auto may_be_from = [&](const std::pair<double, echo>& other) {
            constexpr double near_cells = 3;
            const bool is_in_line = std::abs(other.second.delay - path.delay) <
                                        near_cells * d_lobe.delay_cell() ||
                                    std::abs(other.second.doppler - path.doppler) <
                                        near_cells * d_lobe.doppler_cell();
            return peak.power < (is_in_line ? 2 : 1e-3) * other.first;
        };
        const double still_power =
            std::norm(d_first_sums[peak.delay - correlations::lowest]) / sent_energy();
        // Beyond the area, it may be a repeat of one that was just found.
        const bool is_wanted =
            is_in_area(path.delay, path.doppler, 2 * edge_cells) ||
            (peak.power > outside * d_level * d_floor && found.empty());
        if (!is_wanted || std::any_of(in_map.begin(), in_map.end(), may_be_from) ||
            is_on_ridge(d_map, d_lobe, peak, still_power, d_level)) {
            continue;
        }
        if (++tries > most_tries || in_map.size() >= most_echoes) {
            break;
        }
        path = d_fit.climb(path, d_correlations, rigid, d_floor);
        if (const double own = d_fit.energy_of(path); own > d_level * d_floor) {
            found.push_back(path);
            in_map.emplace_back(own, path);
        }
    }
    return found;
}

bool scene_fit::is_in_area(double delay, double doppler, double cells) const
{
    return std::abs(delay - d_area.delay / 2) <
               d_area.delay / 2 + cells * d_lobe.delay_cell() &&
           std::abs(doppler) < d_area.doppler + cells * d_lobe.doppler_cell();
}

void scene_fit::replace_echoes(const std::vector<echo>& echoes)
{
    for (const echo& path : std::exchange(d_echoes, echoes)) {
        subtract(path, -1);
    }
    for (const echo& path : d_echoes) {
        subtract(path);
    }
}

void scene_fit::subtract(echo path, double sign)
{
    path.gain *= -sign;
    d_signal.sent().add_echo(path, d_signal.middle(), d_rest.data(), d_rest.size());
}

std::vector<std::pair<double, echo>> scene_fit::targets() const
{
    std::vector<std::pair<double, echo>> ranked;
    ranked.reserve(d_echoes.size());
    for (const echo& path : d_echoes) {
        ranked.emplace_back(d_fit.energy_of(path), path);
    }
    std::sort(ranked.begin(), ranked.end(), [](const auto& a, const auto& b) {
        return a.first > b.first;
    });
    std::vector<std::pair<double, echo>> listed;
    for (auto own = ranked.begin(); own != ranked.end(); ++own) {
        const echo& path = own->second;
        const auto is_part_of = [&](const std::pair<double, echo>& stronger) {
            return is_shadow((stronger.second.delay - path.delay) / d_lobe.delay_cell(),
                             (stronger.second.doppler - path.doppler) /
                                 d_lobe.doppler_cell(),
                             10 * std::log10(stronger.first / own->first));
        };
        if (own->first > d_level * d_floor &&
            is_in_area(path.delay, path.doppler, edge_cells) &&
            std::abs(path.doppler) > 2 * d_map.least_doppler() &&
            std::none_of(ranked.begin(), own, is_part_of)) {
            listed.push_back(*own);
        }
    }
    return listed;
}

} // namespace gr::otfs
