// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/channel_estimator.h"

#include "dsp/checks.h"
#include "dsp/elementwise.h"
#include "simd/kernels.h"

#include <algorithm>
#include <numeric>

namespace gr::otfs {
namespace {

// Levels for a bin of a tap's Doppler spectrum, in noise floors. Noise alone passes a
// level of x with probability exp(-x).
constexpr float strong_path_level = 20; // 2e-9: never in a burst
// A path shows the same Doppler on every tap, so 5% of false bins are cheap beside it.
constexpr float level_beside_strong_path = 3;
// Of the noise variance. Leaving out a weaker tap costs under 0.05 dB and saves its work.
constexpr float least_tap_power = 0.01F;
// Bounds the condition of the Wiener equations, which are solved in single precision.
constexpr float least_loading = 2e-5F;
constexpr float least_relative_noise = 1e-6F;

} // namespace

channel_estimator::channel_estimator(const burst_layout& layout)
    : d_layout(layout),
      d_pilots(layout.pilots()),
      d_spectra(layout.blocks),
      d_interpolator(oversampling * d_spectra.bins()),
      d_times(oversampling * (layout.blocks + 1) + 1),
      d_observed(layout.blocks * layout.window),
      d_powers(layout.window * d_spectra.bins()),
      d_peaks(d_spectra.bins()),
      d_covariances(layout.blocks * 2 * chunk),
      d_solutions(d_covariances.size()),
      d_scratch(d_covariances.size()),
      d_in(oversampling * d_spectra.bins()),
      d_out(d_in.size())
{
}

void channel_estimator::estimate(std::vector<gr_complex>& body)
{
    const float floor = measure_spectra(body);
    d_noise_var = floor * burst_layout::pilot_power;
    choose_taps(floor);
    if (d_delays.empty()) {
        refuse("its pilots show no channel above the noise");
    }
    d_gains.resize(d_delays.size() * d_times);
    for (size_t first = 0; first < d_delays.size(); first += chunk) {
        smooth(first, std::min(chunk, d_delays.size() - first), floor);
    }
    remove_pilots(body);
}

//! Returns the noise variance of one observation.
float channel_estimator::measure_spectra(const std::vector<gr_complex>& body)
{
    const size_t window = d_layout.window;
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        scale(&body[block * d_layout.rows + d_layout.pilot_row],
              1.0F / d_pilots[block],
              &d_observed[block * window],
              window);
    }
    float floor = 0;
    std::fill(d_peaks.begin(), d_peaks.end(), 0.0F);
    for (size_t delay = 0; delay < window; ++delay) {
        float* powers = spectrum_of(delay);
        d_spectra.measure(&d_observed[delay], window, powers);
        floor += d_spectra.mean_beyond(powers, burst_layout::doppler_band) /
                 static_cast<float>(window);
        for (size_t k = 0; k < d_peaks.size(); ++k) {
            d_peaks[k] = std::max(d_peaks[k], powers[k]);
        }
    }
    const auto power = static_cast<float>(
        kernels().energy(floats(d_observed.data()), 2 * d_observed.size()) /
        static_cast<double>(d_layout.blocks));
    return std::max(floor, least_relative_noise * power / burst_layout::pilot_power);
}

void channel_estimator::choose_taps(float floor)
{
    const size_t bins = d_spectra.bins();
    d_delays.clear();
    for (size_t delay = 0; delay < d_layout.window; ++delay) {
        float* powers = spectrum_of(delay);
        for (size_t k = 0; k < bins; ++k) {
            const float level = d_peaks[k] > strong_path_level * floor
                                    ? level_beside_strong_path
                                    : burst_layout::path_level;
            powers[k] = powers[k] > level * floor ? powers[k] - floor : 0;
        }
        const float power =
            std::accumulate(powers, powers + bins, 0.0F) / static_cast<float>(bins);
        if (power > least_tap_power * d_noise_var) {
            d_delays.push_back(static_cast<int>(delay));
        }
    }
}

// Solves (R + noise) z = y, with R a tap's covariance over the blocks and y its
// observations.
void channel_estimator::smooth(size_t first, size_t count, float floor)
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
        for (size_t block = 0; block < d_layout.blocks; ++block) {
            const size_t at = block * 2 * chunk + lane;
            const gr_complex observed = d_observed[block * d_layout.window + delay];
            d_covariances[at] += d_out[block].real();
            d_covariances[at + chunk] = d_out[block].imag();
            d_solutions[at] = observed.real();
            d_solutions[at + chunk] = observed.imag();
        }
    }
    kernels().solve_toeplitz(
        d_covariances.data(), d_solutions.data(), d_scratch.data(), d_layout.blocks);
    for (size_t lane = 0; lane < count; ++lane) {
        interpolate(first + lane, lane);
    }
}

// The estimate R z is a product in Doppler, where zeros in the middle interpolate it.
void channel_estimator::interpolate(size_t tap, size_t lane)
{
    const size_t bins = d_spectra.bins();
    std::fill(d_in.begin(), d_in.end(), gr_complex());
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const float* solution = &d_solutions[block * 2 * chunk + lane];
        d_in[block] = { solution[0], solution[chunk] };
    }
    d_spectra.transform().forward(d_in.data(), d_out.data());
    const float* prior = spectrum_of(d_delays[tap]);
    std::fill(d_in.begin(), d_in.end(), gr_complex());
    for (size_t k = 0; k < bins; ++k) {
        d_in[k < bins / 2 ? k : d_in.size() - bins + k] = prior[k] * d_out[k];
    }
    d_interpolator.inverse(d_in.data(), d_out.data());
    gr_complex* gains =
        std::copy(d_out.end() - oversampling, d_out.end(), &d_gains[tap * d_times]);
    std::copy_n(d_out.begin(), d_times - oversampling, gains);
}

void channel_estimator::remove_pilots(std::vector<gr_complex>& body) const
{
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        gr_complex* response = &body[block * d_layout.rows + d_layout.pilot_row];
        for (size_t tap = 0; tap < d_delays.size(); ++tap) {
            response[d_delays[tap]] -=
                d_pilots[block] * d_gains[tap * d_times + oversampling * (block + 1)];
        }
    }
}

channel_state channel_estimator::channel(size_t first_block) const
{
    const auto rows = static_cast<double>(d_layout.rows);
    const double start = static_cast<double>(d_layout.pilot_row) -
                         rows * static_cast<double>(first_block + 1);
    return { d_delays, d_gains, start, rows / oversampling };
}

double channel_estimator::snr_db() const
{
    const double energy = kernels().energy(floats(d_gains.data()), 2 * d_gains.size());
    return 10 * std::log10(energy / static_cast<double>(d_times) / d_noise_var);
}

} // namespace gr::otfs
