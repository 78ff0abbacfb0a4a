// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/pulse.h"

#include "frame/checks.h"

#include <algorithm>
#include <boost/math/special_functions/sinc.hpp>

namespace gr::otfs {
namespace {

constexpr size_t shaping_run = 1024; // symbols whose samples stay in cache

size_t limit_to_full_scale(gr_complex* samples, size_t count)
{
    float* const values = floats(samples);
    unsigned beyond = 0;
    for (size_t i = 0; i < 2 * count; ++i) {
        beyond += std::abs(values[i]) > 1;
    }
    size_t limited = 0;
    for (size_t i = 0; beyond > 0 && i < count; ++i) {
        const float peak =
            std::max(std::abs(samples[i].real()), std::abs(samples[i].imag()));
        if (peak > 1) {
            samples[i] /= peak;
            ++limited;
        }
    }
    return limited;
}

} // namespace

double root_raised_cosine(double time)
{
    // The inverse transform of the spectrum's flat part and its two slopes: no poles.
    constexpr double beta = 0.25;
    const auto sinc = [](double x) { return boost::math::sinc_pi(M_PI * x); };
    const auto slope = [&](double side) {
        return sinc(beta * time + side / 4) * std::cos(M_PI * (time + side / 4));
    };
    return (1 - beta) * sinc((1 - beta) * time) + beta * (slope(1) + slope(-1));
}

resampler matched_filter(const modem_config& modem)
{
    const size_t step = modem.samples_per_symbol;
    const double spacing = 1.0 / modem.samples_per_symbol;
    return { [=](double time) { return spacing * root_raised_cosine(time * spacing); },
             burst_layout::pulse_reach * step,
             step,
             256 / step };
}

double backed_off_amplitude(double backoff_db)
{
    return std::pow(10.0, -in_range("backoff_db", backoff_db, 0.0, 60.0) / 20);
}

pulse_shaper::pulse_shaper(const modem_config& modem, double backoff_db)
    : d_samples_per_symbol(modem.samples_per_symbol),
      d_filter([gain = backed_off_amplitude(backoff_db)](
                   double time) { return gain * root_raised_cosine(time); },
               burst_layout::pulse_reach,
               1,
               d_samples_per_symbol),
      d_phase(shaping_run)
{
}

size_t pulse_shaper::shape(const std::vector<gr_complex>& symbols, gr_complex* samples)
{
    const size_t step = d_samples_per_symbol;
    size_t limited = 0;
    d_filter.load(symbols.data(), symbols.size());
    for (size_t first = 0; first < symbols.size(); first += shaping_run) {
        const size_t count = std::min(shaping_run, symbols.size() - first);
        gr_complex* const run = samples + first * step;
        for (size_t phase = 0; phase < step; ++phase) {
            const double origin = static_cast<double>(phase) / static_cast<double>(step);
            d_filter.read(origin, 0, first, count, d_phase.data());
            for (size_t i = 0; i < count; ++i) {
                run[i * step + phase] = d_phase[i];
            }
        }
        limited += limit_to_full_scale(run, count * step);
    }
    return limited;
}

} // namespace gr::otfs
