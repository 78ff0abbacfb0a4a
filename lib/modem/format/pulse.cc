// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/pulse.h"

#include "dsp/checks.h"
#include "dsp/limiter.h"
#include "dsp/pulse_shapes.h"

#include <algorithm>
#include <cstring>

namespace gr::otfs {
namespace {

constexpr size_t shaping_run = 1024; // symbols whose samples stay in cache
// Data passes this back-off once in 1e10 samples, and the pilots reach the next.
constexpr double data_peak_db = 13.9;
constexpr double pilot_peak_db = 11.7;

//! Where power is scarce, up to half a decibel brings a burst's mean within 0.9 dB of its
//! data's.
double make_up_gain(const burst_layout& layout)
{
    const double below_db = -10 * std::log10(layout.mean_power());
    return std::pow(10, std::clamp(below_db - 0.85, 0.0, 0.5) / 20);
}

//! The compiler vectorises it if the step is `Known`, and not 0.
template <size_t Known>
void interleave(const gr_complex* phases, size_t step, size_t count, gr_complex* out)
{
    step = Known > 0 ? Known : step;
    for (size_t i = 0; i < count; ++i) {
        for (size_t phase = 0; phase < step; ++phase) {
            std::memcpy(&out[i * step + phase],
                        &phases[phase * shaping_run + i],
                        sizeof(gr_complex));
        }
    }
}

} // namespace

resampler matched_filter(const burst_layout& layout, bool is_sharp)
{
    const size_t step = layout.modem.samples_per_symbol;
    const double spacing = 1.0 / layout.modem.samples_per_symbol;
    const pulse_shape shape = layout.pulse;
    const auto pulse = [=](double time) {
        // Past the usual reach, it fades out over twice that.
        const double beyond = std::max(
            std::abs(time * spacing) / static_cast<double>(shape.reach) - 1, 0.0);
        return spacing * shape.root(time * spacing) *
               std::pow(std::cos(M_PI / 4 * beyond), 2);
    };
    return { pulse, (is_sharp ? 3 : 1) * shape.reach * step, step, 256 / step };
}

double backed_off_amplitude(double backoff_db)
{
    return std::pow(10.0, -in_range("backoff_db", backoff_db, 0.0, 60.0) / 20);
}

pulse_shaper::pulse_shaper(const burst_layout& layout, double backoff_db)
    : d_layout(layout),
      d_backoff_db(backoff_db),
      d_amplitude(backed_off_amplitude(backoff_db) *
                  (cuts_pilots() ? make_up_gain(d_layout) : 1)),
      d_filter([this](double time) { return d_amplitude * d_layout.pulse.root(time); },
               layout.pulse.reach,
               1,
               layout.modem.samples_per_symbol),
      d_phases(shaping_run * layout.modem.samples_per_symbol)
{
    if (backoff_db < data_peak_db) {
        d_reducer.emplace(layout.pulse);
    }
}

bool pulse_shaper::cuts_pilots() const
{
    return d_layout.has_pilots() && d_backoff_db < pilot_peak_db;
}

size_t pulse_shaper::reduce_peaks(peak_reducer& reducer)
{
    // A cut pilot would misstate the channel. The preamble has no peaks, and stays sharp.
    if (cuts_pilots()) {
        const auto [first, end] = d_layout.sounded;
        disperse(&d_reduced[first], end - first);
    }
    return reducer.reduce(d_reduced, static_cast<float>(1 / d_amplitude));
}

size_t pulse_shaper::shape(const std::vector<gr_complex>& symbols, gr_complex* samples)
{
    const size_t step = d_layout.modem.samples_per_symbol;
    size_t limited = 0;
    if (d_reducer) {
        d_reduced = symbols;
        limited = reduce_peaks(*d_reducer);
    }
    d_filter.load((d_reducer ? d_reduced : symbols).data(), symbols.size());
    for (size_t first = 0; first < symbols.size(); first += shaping_run) {
        const size_t count = std::min(shaping_run, symbols.size() - first);
        gr_complex* const run = samples + first * step;
        for (size_t phase = 0; phase < step; ++phase) {
            const double origin = static_cast<double>(phase) / static_cast<double>(step);
            d_filter.read(origin, 0, first, count, &d_phases[phase * shaping_run]);
        }
        step == 2 ? interleave<2>(d_phases.data(), 2, count, run)
                  : interleave<0>(d_phases.data(), step, count, run);
        limited += limit_to_full_scale(run, count * step);
    }
    return limited;
}

} // namespace gr::otfs
