// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/tap_smoother.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Levels for a bin of a tap's Doppler spectrum, in noise floors. Noise alone passes a
// level of x with probability exp(-x).
constexpr float strong_path_level = 20; // 2e-9: never in a burst
// A path shows the same Doppler on every tap, so 5% of false bins are cheap beside it.
constexpr float level_beside_strong_path = 3;
// Bounds the condition of the Wiener equations, which are solved in single precision.
constexpr float least_loading = 2e-5F;
// Up to this many cycles a block, cubics through two gains a block stay 50 dB clean.
constexpr double slow_doppler = 0.2;

} // namespace

tap_smoother::tap_smoother(const block_layout& layout, size_t taps)
    : d_rows(layout.rows),
      d_blocks(layout.blocks),
      d_taps(taps),
      d_spectra(layout.blocks),
      d_twice(2 * d_spectra.bins()),
      d_four_times(4 * d_spectra.bins()),
      d_powers(taps * d_spectra.bins()),
      d_covariances(layout.blocks * 2 * chunk),
      d_solutions(d_covariances.size()),
      d_scratch(d_covariances.size()),
      d_in(4 * d_spectra.bins()),
      d_out(d_in.size())
{
}

float tap_smoother::measure(const gr_complex* observed, size_t stride)
{
    d_observed = observed;
    d_stride = stride;
    std::vector<float> mean(d_spectra.bins());
    for (size_t delay = 0; delay < d_taps; ++delay) {
        float* powers = spectrum_of(delay);
        d_spectra.measure(observed + delay, stride, powers);
        kernels().blend(1,
                        mean.data(),
                        1 / static_cast<float>(d_taps),
                        powers,
                        mean.data(),
                        mean.size());
    }
    return d_spectra.mean_beyond(mean.data(), doppler_band);
}

void tap_smoother::smooth(float floor, float least_power)
{
    choose_taps(floor, least_power);
    d_amplitudes.resize(d_delays.size() * d_spectra.bins());
    for (size_t first = 0; first < d_delays.size(); first += chunk) {
        solve(first, std::min(chunk, d_delays.size() - first), floor);
    }
}

void tap_smoother::keep_band(double edge, float least_power)
{
    const size_t bins = d_spectra.bins();
    const size_t reach =
        std::min(static_cast<size_t>(edge * static_cast<double>(bins)), bins / 2 - 1);
    size_t kept = 0;
    for (size_t tap = 0; tap < d_delays.size(); ++tap) {
        gr_complex* const amplitudes = &d_amplitudes[tap * bins];
        std::fill(amplitudes + reach + 1, amplitudes + bins - reach, gr_complex());
        if (energy(amplitudes, bins) > least_power) {
            copy_samples(amplitudes, &d_amplitudes[kept * bins], bins);
            d_delays[kept++] = d_delays[tap];
        }
    }
    d_delays.resize(kept);
    d_amplitudes.resize(kept * bins);
}

void tap_smoother::choose_taps(float floor, float least_power)
{
    const size_t bins = d_spectra.bins();
    std::vector<float> levels(bins, path_level * floor);
    for (size_t delay = 0; delay < d_taps; ++delay) {
        const float* powers = spectrum_of(delay);
        for (size_t k = 0; k < bins; ++k) {
            levels[k] = powers[k] > strong_path_level * floor
                            ? level_beside_strong_path * floor
                            : levels[k];
        }
    }
    d_delays.clear();
    d_freedom = 0;
    for (size_t delay = 0; delay < d_taps; ++delay) {
        float* powers = spectrum_of(delay);
        for (size_t k = 0; k < bins; ++k) {
            powers[k] = powers[k] > levels[k] ? powers[k] - floor : 0;
        }
        if (sum(powers, bins) / static_cast<float>(bins) > least_power) {
            d_delays.push_back(static_cast<int>(delay));
            d_freedom +=
                static_cast<double>((bins - std::count(powers, powers + bins, 0.0F)) *
                                    d_blocks) /
                static_cast<double>(bins);
        }
    }
}

// Solves (R + noise) z = y, with R a tap's covariance over the blocks and y its
// observations. The estimate R z is then a product in Doppler.
void tap_smoother::solve(size_t first, size_t count, float floor)
{
    const size_t bins = d_spectra.bins();
    std::fill(d_covariances.begin(), d_covariances.end(), 0.0F);
    std::fill(d_solutions.begin(), d_solutions.end(), 0.0F);
    std::fill_n(d_covariances.begin(), chunk, 1.0F);
    for (size_t lane = 0; lane < count; ++lane) {
        const size_t delay = d_delays[first + lane];
        float* prior = spectrum_of(delay);
        const float noise =
            std::max(floor, least_loading * *std::max_element(prior, prior + bins));
        const float to_prior = 1 / (noise * static_cast<float>(bins));
        for (size_t k = 0; k < bins; ++k) {
            d_in[k] = prior[k] *= to_prior;
        }
        d_spectra.transform().inverse(d_in.data(), d_out.data());
        for (size_t block = 0; block < d_blocks; ++block) {
            const size_t at = block * 2 * chunk + lane;
            const gr_complex observed = d_observed[block * d_stride + delay];
            d_covariances[at] += d_out[block].real();
            d_covariances[at + chunk] = d_out[block].imag();
            d_solutions[at] = observed.real();
            d_solutions[at + chunk] = observed.imag();
        }
    }
    kernels().solve_toeplitz(
        d_covariances.data(), d_solutions.data(), d_scratch.data(), d_blocks, count);

    std::fill_n(d_in.begin(), bins, gr_complex());
    for (size_t lane = 0; lane < count; ++lane) {
        for (size_t block = 0; block < d_blocks; ++block) {
            const float* solution = &d_solutions[block * 2 * chunk + lane];
            d_in[block] = { solution[0], solution[chunk] };
        }
        d_spectra.transform().forward(d_in.data(), d_out.data());
        const float* prior = spectrum_of(d_delays[first + lane]);
        std::transform(prior,
                       prior + bins,
                       d_out.begin(),
                       &d_amplitudes[(first + lane) * bins],
                       std::multiplies<>());
    }
}

//! The mean of |Doppler|^8 over the taps' power, to the power 1/8: cycles a block.
double tap_smoother::doppler_extent() const
{
    const size_t bins = d_spectra.bins();
    std::vector<float> powers(bins);
    for (size_t i = 0; i < d_amplitudes.size(); i += bins) {
        for (size_t k = 0; k < bins; ++k) {
            powers[k] += std::norm(d_amplitudes[i + k]);
        }
    }
    double total = 1e-30;
    double moment = 0;
    for (size_t k = 0; k < bins; ++k) {
        const double doppler =
            static_cast<double>(std::min(k, bins - k)) / static_cast<double>(bins);
        const double fourth = doppler * doppler * doppler * doppler;
        total += powers[k];
        moment += powers[k] * fourth * fourth;
    }
    return std::pow(moment / total, 0.125);
}

// The gains run from a block before the first observation to one after the last.
channel_state tap_smoother::interpolate(double row, float gain)
{
    if (d_delays.empty()) {
        return {};
    }
    const size_t per_block = doppler_extent() < slow_doppler ? 2 : 4;
    const size_t bins = d_spectra.bins();
    const size_t size = per_block * bins;
    const size_t times = per_block * (d_blocks + 1) + 1;
    std::vector<gr_complex> gains(d_delays.size() * times);
    // Zeros in the middle of a spectrum interpolate it.
    std::fill_n(d_in.begin(), size, gr_complex());
    for (size_t tap = 0; tap < d_delays.size(); ++tap) {
        const gr_complex* amplitudes = &d_amplitudes[tap * bins];
        scale(amplitudes, gain, d_in.data(), bins / 2);
        scale(amplitudes + bins / 2, gain, &d_in[size - bins / 2], bins / 2);
        (per_block == 2 ? d_twice : d_four_times).inverse(d_in.data(), d_out.data());
        std::copy_n(
            d_out.begin(),
            times - per_block,
            std::copy_n(&d_out[size - per_block], per_block, &gains[tap * times]));
    }
    const auto rows = static_cast<double>(d_rows);
    return {
        d_delays, std::move(gains), row - rows, rows / static_cast<double>(per_block)
    };
}

std::vector<gr_complex> tap_smoother::gains_at(double time, double centre) const
{
    const size_t bins = d_spectra.bins();
    const auto count = static_cast<double>(bins);
    const auto lowest = static_cast<long>(std::ceil((centre - 0.5) * count));
    std::vector<gr_complex> undo(bins);
    const gr_complexd turn = std::polar(1.0, -two_pi * time / count);
    gr_complexd value =
        std::polar(1.0, -two_pi * time * static_cast<double>(lowest) / count);
    for (size_t k = 0; k < bins; ++k, value *= turn) {
        undo[(lowest + k) % bins] =
            gr_complex(value); // a power of two, so this wraps right
    }
    std::vector<gr_complex> gains(d_delays.size());
    for (size_t tap = 0; tap < gains.size(); ++tap) {
        gains[tap] = correlate(&d_amplitudes[tap * bins], undo.data(), bins);
    }
    return gains;
}

} // namespace gr::otfs
