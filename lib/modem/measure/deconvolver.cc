// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/measure/deconvolver.h"

#include "dsp/pulse_shapes.h"
#include "modem/measure/sounding.h"
#include "simd/kernels.h"

#include <algorithm>
#include <numeric>

namespace gr::otfs {
namespace {

constexpr long pulse_taps = 32; // on each side; it is over 50 dB down there
constexpr long pulse_width = 2 * pulse_taps + 1;
constexpr long fractions = 512; // rounding to these leaves an error 60 dB down
constexpr int learning_steps = 16;
constexpr double least_relative_error = 1e-7; // of the strongest correlation

//! By Gauss-Jordan elimination, which a positive definite matrix lets do without pivots.
void invert(std::vector<double>& values, size_t size)
{
    for (size_t k = 0; k < size; ++k) {
        double* const pivot = &values[k * size];
        const double inverse = 1 / std::exchange(pivot[k], 1);
        std::transform(pivot, pivot + size, pivot, [=](double v) { return v * inverse; });
        for (size_t i = 0; i < size; ++i) {
            double* const row = &values[i * size];
            const double factor = i == k ? 0 : std::exchange(row[k], 0);
            for (size_t j = 0; j < size; ++j) {
                row[j] -= factor * pivot[j];
            }
        }
    }
}

//! The pulse is real, so the real part holds all that counts.
std::vector<double> tap_covariance(const gr_complex* values, size_t updates, size_t taps)
{
    constexpr size_t stride = 4; // updates; closer ones show little that is new
    const size_t used = (updates - 1) / stride + 1;
    std::vector<double> sums(taps * taps);
    for (size_t update = 0; update < updates; update += stride) {
        const gr_complex* const row = &values[update * taps];
        for (size_t i = 0; i < taps; ++i) {
            const gr_complexd own = gr_complexd(row[i]) / static_cast<double>(used);
            for (size_t j = 0; j < taps; ++j) {
                sums[i * taps + j] +=
                    own.real() * row[j].real() + own.imag() * row[j].imag();
            }
        }
    }
    return sums;
}

} // namespace

deconvolver::deconvolver(const pulse_shape& pulse) : d_overlaps(pulse_width)
{
    for (long fraction = 0; fraction < fractions; ++fraction) {
        for (long tap = -pulse_taps; tap <= pulse_taps; ++tap) {
            const double time =
                static_cast<double>(tap) - static_cast<double>(fraction) / fractions;
            d_pulses.emplace_back(
                static_cast<float>(pulse.matched(time / sounding::taps_per_symbol)));
        }
    }
    for (long apart = 0; apart < pulse_width; ++apart) {
        for (long tap = apart; tap < pulse_width; ++tap) {
            d_overlaps[apart] +=
                double{ d_pulses[tap].real() } * d_pulses[tap - apart].real();
        }
    }
}

void deconvolver::match(const gr_complex* response,
                        size_t count,
                        double first_place,
                        gr_complex* matched,
                        size_t taps) const
{
    const double rounded = std::round(first_place * fractions) / fractions;
    const double whole = std::floor(rounded);
    const gr_complex* const pulse =
        &d_pulses[std::lround((rounded - whole) * fractions) * pulse_width];
    for (size_t i = 0; i < count; ++i) {
        const long start = static_cast<long>(whole) + static_cast<long>(i) - pulse_taps;
        const long first = std::max(start, 0L);
        const long end = std::min(start + pulse_width, static_cast<long>(taps));
        if (response[i] != gr_complex() && first < end) {
            kernels().add_multiple(
                pulse + (first - start), response[i], matched + first, end - first);
        }
    }
}

//! The Wiener filter from the active taps' correlations to their gains.
deconvolver::matrix deconvolver::estimator_for(const std::vector<size_t>& active,
                                               const std::vector<double>& powers,
                                               double error) const
{
    const size_t size = active.size();
    matrix normal(size * size);
    for (size_t i = 0; i < size; ++i) {
        for (size_t j = 0; j < size; ++j) {
            const size_t apart = active[std::max(i, j)] - active[std::min(i, j)];
            normal[i * size + j] = apart < d_overlaps.size() ? d_overlaps[apart] : 0;
        }
        normal[i * size + i] += error / powers[active[i]];
    }
    invert(normal, size);
    return normal;
}

void deconvolver::learn(const matrix& covariance)
{
    constexpr double share = 0.125; // of the newest burst
    d_covariance.resize(covariance.size());
    const double old_peak = *std::max_element(d_covariance.begin(), d_covariance.end());
    const double new_peak = *std::max_element(covariance.begin(), covariance.end());
    // What came before takes on the new level, which a radio's gain may have changed.
    const double kept = old_peak > 0 ? (1 - share) * new_peak / old_peak : 0;
    for (size_t i = 0; i < covariance.size(); ++i) {
        d_covariance[i] = kept * d_covariance[i] + (kept > 0 ? share : 1) * covariance[i];
    }
}

void deconvolver::solve(gr_complex* matched, size_t updates, size_t taps, double error)
{
    learn(tap_covariance(matched, updates, taps));
    const matrix& covariance = d_covariance;
    error = std::max(error,
                     least_relative_error *
                         *std::max_element(covariance.begin(), covariance.end()));
    std::vector<double> powers(taps);
    std::vector<size_t> active(taps);
    std::iota(active.begin(), active.end(), 0);
    for (const size_t tap : active) {
        powers[tap] = covariance[tap * taps + tap] / (d_overlaps[0] * d_overlaps[0]);
    }
    matrix filter;
    for (int step = 0;; ++step) {
        const auto is_noise = [&](size_t tap) {
            return powers[tap] * d_overlaps[0] <= error;
        };
        active.erase(std::remove_if(active.begin(), active.end(), is_noise),
                     active.end());
        filter = estimator_for(active, powers, error);
        if (step == learning_steps) {
            break;
        }
        // MacKay's rule: a tap's power is what it shows, over the share that is its own.
        for (size_t i = 0; i < active.size(); ++i) {
            const double* const row = &filter[i * active.size()];
            double shown = 0;
            for (size_t j = 0; j < active.size(); ++j) {
                for (size_t k = 0; k < active.size(); ++k) {
                    shown += row[j] * row[k] * covariance[active[j] * taps + active[k]];
                }
            }
            double& power = powers[active[i]];
            power = shown / std::max(1 - row[i] * error / power, 1e-9);
        }
    }

    std::vector<gr_complex> given(active.size());
    for (gr_complex* own = matched; own != matched + updates * taps; own += taps) {
        std::transform(active.begin(), active.end(), given.begin(), [=](size_t tap) {
            return own[tap];
        });
        std::fill_n(own, taps, gr_complex());
        for (size_t i = 0; i < active.size(); ++i) {
            gr_complexd gain = 0;
            for (size_t j = 0; j < active.size(); ++j) {
                gain += filter[i * active.size() + j] * gr_complexd(given[j]);
            }
            own[active[i]] = gr_complex(gain);
        }
    }
}

} // namespace gr::otfs
