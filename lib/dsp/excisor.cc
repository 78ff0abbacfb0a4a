// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/excisor.h"

#include "dsp/elementwise.h"
#include "dsp/quantile.h"
#include "simd/kernels.h"

#include <array>
#include <cmath>
#include <numeric>

namespace gr::otfs {
namespace {

// The wide signal's level is the median over this many bands, each of which holds one
// line of a signal that repeats every 16 samples.
constexpr size_t bands = 16;
// Fading lifts a band this far above the median in about one frame of a thousand.
constexpr float band_level = 12;
// The mean of five windowed bins of noise passes this about once in 150.
constexpr float notch_edge_level = 3;
// A Hann window puts 99% of a tone into four bins. The rest leaves room for drift.
constexpr size_t line_reach = 3;
constexpr double line_fraction = 0.7;

//! What the window is multiplied by, so that white noise gives its variance in each bin.
float to_variance(size_t length)
{
    constexpr float window_power = 0.375F;
    return 1 / std::sqrt(window_power * static_cast<float>(length));
}

} // namespace

std::optional<spectral_peak> typical_peak(std::vector<spectral_peak> peaks)
{
    if (peaks.empty()) {
        return std::nullopt;
    }
    const auto is_stronger = [](const spectral_peak& a, const spectral_peak& b) {
        return a.power > b.power;
    };
    std::sort(peaks.begin(), peaks.end(), is_stronger);
    const auto weak = std::upper_bound(
        peaks.begin(), peaks.end(), spectral_peak{ 0, peaks[0].power / 10 }, is_stronger);
    return peaks[(weak - peaks.begin()) / 2];
}

excisor::excisor(size_t length, double band, float line_level)
    : d_band_bins(static_cast<size_t>(band * static_cast<double>(length)) / bands),
      d_line_level(line_level),
      d_window(length),
      d_fft(length),
      d_samples(length),
      d_spectrum(length),
      d_powers(length),
      d_band_powers(length / d_band_bins),
      d_notches(length)
{
    for (size_t i = 0; i < length; ++i) {
        const double sine =
            std::sin(M_PI * static_cast<double>(i) / static_cast<double>(length));
        d_window[i] = static_cast<float>(sine * sine) * to_variance(length);
    }
}

bool excisor::sees_any(const gr_complex* frame)
{
    weigh(frame, d_window.data(), d_samples.data(), length());
    d_fft.forward(d_samples.data(), d_spectrum.data());
    squared_magnitudes(d_spectrum.data(), d_powers.data(), length());

    // The bands above zero, then those outside, then those below zero.
    const size_t count = d_band_powers.size();
    const float to_mean = 1 / static_cast<float>(d_band_bins);
    const float* power = d_powers.data();
    for (size_t band = 0; band < count; ++band) {
        power += band == count / 2 ? length() - count * d_band_bins : 0;
        float total = 0;
        for (const float* const end = power + d_band_bins; power != end; ++power) {
            total += *power;
        }
        d_band_powers[band] = to_mean * total;
    }
    std::array<float, bands> inside{};
    std::copy_n(d_band_powers.begin(), bands / 2, inside.begin());
    std::copy_n(d_band_powers.rbegin(), bands / 2, inside.rbegin());
    const float peak = std::max(largest_of(d_powers) / d_line_level,
                                largest_of(d_band_powers) / band_level);
    if (!median_is_below(inside, peak)) {
        return false;
    }
    d_reference = std::max(median_of(inside), 1e-30F);
    return peak > d_reference;
}

bool excisor::find(const gr_complex* frame)
{
    std::fill(d_notches.begin(), d_notches.end(), 0.0F);
    if (!sees_any(frame)) {
        return false;
    }
    for (size_t k = 0; k < length(); ++k) {
        const size_t count = d_band_powers.size();
        const size_t band =
            k < length() / 2
                ? std::min(k / d_band_bins, count - 1)
                : count - 1 - std::min((length() - 1 - k) / d_band_bins, count - 1);
        const bool band_stands_out = d_band_powers[band] > band_level * d_reference;
        if (d_notches[k] == 0 &&
            d_powers[k] > (band_stands_out ? band_level : d_line_level) * d_reference) {
            spread_from(k);
        }
    }
    return true;
}

float excisor::around(size_t k, size_t reach) const
{
    float total = 0;
    for (size_t i = k - reach; i != k + reach + 1; ++i) {
        total += d_powers[i & (length() - 1)];
    }
    return total / static_cast<float>(2 * reach + 1);
}

void excisor::spread_from(size_t seed)
{
    const size_t last = length() - 1;
    for (const size_t step : { size_t{ 1 }, last }) {
        size_t k = step == 1 ? seed : (seed + last) & last;
        for (; d_notches[k] == 0 &&
               (k == seed || around(k, 2) > notch_edge_level * d_reference);
             k = (k + step) & last) {
            // Wiener's weight, but never zero, which would read as outside the notch.
            d_notches[k] = std::max(1 - d_reference / around(k, 1), 0.01F);
        }
    }
}

void excisor::subtract(gr_complex* out)
{
    weigh(d_spectrum.data(), d_notches.data(), d_spectrum.data(), length());
    d_fft.inverse(d_spectrum.data(), d_samples.data());
    kernels().blend(1,
                    floats(out),
                    -1 / (to_variance(length()) * static_cast<float>(length())),
                    floats(d_samples.data()),
                    floats(out),
                    2 * length());
}

spectral_peak excisor::strongest() const
{
    const size_t last = length() - 1;
    const auto held = [&](ptrdiff_t k) {
        return double{ d_powers[k & last] } * d_notches[k & last];
    };
    ptrdiff_t top = 0;
    for (size_t k = 0; k <= last; ++k) {
        top =
            held(static_cast<ptrdiff_t>(k)) > held(top) ? static_cast<ptrdiff_t>(k) : top;
    }
    // Over the notch that holds the top bin, and over as much of it as a tone would fill.
    const auto moments = [&](size_t reach) {
        std::pair<double, double> sums(held(top), 0);
        for (const ptrdiff_t step : { -1, 1 }) {
            for (ptrdiff_t k = step;
                 static_cast<size_t>(std::abs(k)) <= reach && held(top + k) > 0;
                 k += step) {
                sums.first += held(top + k);
                sums.second += held(top + k) * static_cast<double>(k);
            }
        }
        return sums;
    };
    const auto line = moments(line_reach);
    const auto whole = moments(last / 2);
    const bool is_line = line.first > line_fraction * whole.first;
    const auto [power, moment] = is_line ? line : whole;
    const auto bins = static_cast<double>(length());
    return { std::remainder((static_cast<double>(top) + moment / (power + 1e-40)) / bins,
                            1),
             power / bins,
             is_line };
}

} // namespace gr::otfs
