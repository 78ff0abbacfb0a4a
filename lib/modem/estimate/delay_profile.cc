// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/delay_profile.h"

#include "dsp/elementwise.h"
#include "dsp/quantile.h"
#include "simd/kernels.h"

#include <algorithm>
#include <numeric>

namespace gr::otfs {
namespace {

// A tap that data symbols leak into has a raised noise floor. It is kept out of the
// window, or it would inflate the noise estimate for all taps. A floor averages a dozen
// bins or more, so noise alone does not triple it.
constexpr float floor_with_data = 3;
// Phase noise and IQ imbalance put up to this share of a path into the floor.
constexpr float distorted_fraction = 0.15F;
// Above 1, so that leaked data outweighs a path of the same energy.
constexpr float data_penalty = 4;
// Windows that differ by less than this fraction of the noise variance (0.02 dB) are
// equally good.
constexpr float negligible_energy = 0.005F;
// What is left of pulses moves the energies by this fraction of the paths'.
constexpr double tolerance_with_holes = 0.03;

} // namespace

delay_profile::delay_profile(const burst_layout& layout)
    : d_window(layout.window),
      d_span(2 * d_window),
      d_spectra(layout.blocks),
      d_powers(d_span * d_spectra.bins())
{
}

void delay_profile::measure(const by_antenna<std::vector<gr_complex>>& responses,
                            bool has_holes)
{
    d_has_holes = has_holes;
    d_noises.clear();
    d_net.assign(d_span, 0);
    d_paths.assign(d_powers.size(), 0);
    for (const std::vector<gr_complex>& beam : responses) {
        add_beam(beam.data());
    }
}

//! Of each tap with its two neighbours.
std::vector<float> delay_profile::noise_floors() const
{
    // The outer band is noise, unless it is this much louder than the quietest eighth.
    constexpr float outer_holds_path = 4;
    constexpr size_t arcs = 8;
    const size_t bins = d_spectra.bins();
    std::vector<float> means(bins);
    std::vector<float> floors(d_span);
    for (size_t tap = 0; tap < d_span; ++tap) {
        const float* first =
            &d_powers[(std::clamp<size_t>(tap, 1, d_span - 2) - 1) * bins];
        for (size_t k = 0; k < bins; ++k) {
            means[k] = (first[k] + first[k + bins] + first[k + 2 * bins]) * (1.0F / 3);
        }
        floors[tap] = d_spectra.mean_beyond(means.data(), burst_layout::doppler_band);
        for (size_t k = 0; k < bins; k += bins / arcs) {
            const float mean =
                sum(&means[k], bins / arcs) * arcs / static_cast<float>(bins);
            floors[tap] = std::min(floors[tap], outer_holds_path * mean);
        }
    }
    return floors;
}

void delay_profile::add_beam(const gr_complex* responses)
{
    const size_t bins = d_spectra.bins();
    for (size_t tap = 0; tap < d_span; ++tap) {
        d_spectra.measure(&responses[tap], d_span, &d_powers[tap * bins]);
    }
    const std::vector<float> floors = noise_floors();
    // At least half of the taps are free of data.
    std::vector<float> ranked = floors;
    const float noise =
        d_noises.emplace_back(std::max(quantile_of(ranked, 0.25), 1e-30F));
    const float weight = d_noises.front() / noise;
    // What is left of pulses on a strong tap would pass for data.
    const float penalty = d_has_holes ? 0 : data_penalty;

    std::vector<float> paths(bins);
    for (size_t tap = 0; tap < d_span; ++tap) {
        const float* first =
            &d_powers[(std::clamp<size_t>(tap, 1, d_span - 2) - 1) * bins];
        const float total = sum(first, 3 * bins) / static_cast<float>(3 * bins);
        const float level = burst_layout::path_level * std::max(floors[tap], noise);
        for (size_t k = 0; k < bins; ++k) {
            const float power = d_powers[tap * bins + k];
            paths[k] = power > level ? power : 0;
        }
        kernels().blend(
            1, &d_paths[tap * bins], weight, paths.data(), &d_paths[tap * bins], bins);
        const float data =
            floors[tap] - floor_with_data * noise - distorted_fraction * total;
        d_net[tap] += weight * (sum(paths.data(), bins) / static_cast<float>(bins) -
                                penalty * std::max(data, 0.0F));
    }
}

std::vector<bool> delay_profile::occupied_bins(size_t first_tap) const
{
    // Those of a Hann window peak at -31 dB.
    const float side_lobes = d_has_holes ? 0.1F : 1e-3F;
    const size_t bins = d_spectra.bins();
    std::vector<float> peaks(bins); // the largest over the taps
    for (size_t tap = first_tap; tap < first_tap + d_window; ++tap) {
        std::transform(peaks.begin(),
                       peaks.end(),
                       &d_paths[tap * bins],
                       peaks.begin(),
                       [](float a, float b) { return std::max(a, b); });
    }
    // Noise alone seldom reaches twice the level at which a path begins to count.
    const float least =
        std::max(side_lobes * *std::max_element(peaks.begin(), peaks.end()),
                 2 * burst_layout::path_level * noise(0));
    std::vector<bool> occupied(bins);
    std::transform(peaks.begin(), peaks.end(), occupied.begin(), [=](float power) {
        return power > least;
    });
    return occupied;
}

size_t delay_profile::place_window() const
{
    const auto energy_from = [&](size_t first) {
        return std::accumulate(&d_net[first], &d_net[first] + d_window, 0.0);
    };
    size_t best = 0;
    for (size_t first = 1; first <= d_window; ++first) {
        best = energy_from(first) > energy_from(best) ? first : best;
    }
    const double enough =
        energy_from(best) - negligible_energy * burst_layout::pilot_power * noise(0) -
        (d_has_holes ? tolerance_with_holes * std::abs(energy_from(best)) : 0);
    size_t low = best;
    size_t high = best;
    while (low > 0 && energy_from(low - 1) >= enough) {
        --low;
    }
    while (high < d_window && energy_from(high + 1) >= enough) {
        ++high;
    }
    return (low + high) / 2;
}

} // namespace gr::otfs
