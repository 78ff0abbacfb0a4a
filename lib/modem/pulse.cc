// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/pulse.h"

#include "dsp/checks.h"
#include "dsp/limiter.h"
#include "dsp/pulses.h"

#include <algorithm>

namespace gr::otfs {
namespace {

constexpr size_t shaping_run = 1024; // symbols whose samples stay in cache

} // namespace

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
