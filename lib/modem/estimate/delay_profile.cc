// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/delay_profile.h"

#include "dsp/elementwise.h"
#include "dsp/quantile.h"
#include "modem/estimate/tap_smoother.h"
#include "simd/kernels.h"

#include <algorithm>
#include <numeric>

namespace gr::otfs {
namespace {

// Of the noise in one response. Windows whose paths differ by less are equally good,
// since one false bin gives as much.
constexpr double negligible_energy = 1;

} // namespace

delay_profile::delay_profile(const burst_layout& layout)
    : d_window(layout.window),
      d_span(2 * d_window),
      d_spectra(layout.blocks),
      d_powers(d_span * d_spectra.bins())
{
}

void delay_profile::measure(const by_antenna<std::vector<gr_complex>>& responses)
{
    d_noises.clear();
    d_energies.assign(d_span, 0);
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
        floors[tap] = d_spectra.mean_beyond(means.data(), doppler_band);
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
    std::vector<float> paths(bins);
    for (size_t tap = 0; tap < d_span; ++tap) {
        const float level = path_level * std::max(floors[tap], noise);
        for (size_t k = 0; k < bins; ++k) {
            const float power = d_powers[tap * bins + k];
            paths[k] = power > level ? power : 0;
        }
        kernels().blend(
            1, &d_paths[tap * bins], weight, paths.data(), &d_paths[tap * bins], bins);
        d_energies[tap] += weight * sum(paths.data(), bins) / static_cast<float>(bins);
    }
}

std::vector<float> delay_profile::doppler_spectrum(size_t first_tap) const
{
    // Those of a Hann window peak at -31 dB.
    constexpr float side_lobes = 1e-3F;
    const size_t bins = d_spectra.bins();
    std::vector<float> peaks(bins); // the largest over the taps
    for (size_t tap = first_tap; tap < first_tap + d_window; ++tap) {
        std::transform(peaks.begin(),
                       peaks.end(),
                       &d_paths[tap * bins],
                       peaks.begin(),
                       [](float a, float b) { return std::max(a, b); });
    }
    const float least = side_lobes * largest_of(peaks);
    std::replace_if(
        peaks.begin(), peaks.end(), [=](float power) { return power <= least; }, 0.0F);
    return peaks;
}

size_t delay_profile::place_window() const
{
    const auto [low, high] =
        best_windows(d_energies, d_window, negligible_energy * noise(0));
    return (low + high) / 2;
}

std::pair<size_t, size_t>
best_windows(const std::vector<float>& energies, size_t window, double negligible)
{
    std::vector<double> held(energies.size() - window + 1);
    for (size_t first = 0; first < held.size(); ++first) {
        held[first] = std::accumulate(&energies[first], &energies[first] + window, 0.0);
    }
    size_t low = std::max_element(held.begin(), held.end()) - held.begin();
    size_t high = low;
    const double enough = held[low] - negligible;
    while (low > 0 && held[low - 1] >= enough) {
        --low;
    }
    while (high + 1 < held.size() && held[high + 1] >= enough) {
        ++high;
    }
    return { low, high };
}

} // namespace gr::otfs
