// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/measure/channel_series.h"

#include "dsp/mixer.h"
#include "modem/measure/spreads.h"

namespace gr::otfs {
namespace {

// A clock that changes by 0.1 ppm a second then moves the axis by under 50 ns.
constexpr double steady_clock_s = 1.5;
// Cycles a block. The updates hold a spectrum up to the first. The widest that the
// receiver follows may so lie off the middle by the second, which is taken for motion.
constexpr double held_doppler = 0.5;
constexpr double free_stray = held_doppler - block_layout::max_doppler;
constexpr double least_pause = 4; // taps between the bursts of a train

std::vector<double> delay_powers(const sounding& heard)
{
    std::vector<double> powers(heard.taps);
    double total = 1e-300;
    for (const std::vector<gr_complex>& response : heard.responses) {
        for (size_t first = 0; first < response.size(); first += heard.taps) {
            for (size_t tap = 0; tap < heard.taps; ++tap) {
                const double power = std::norm(gr_complexd(response[first + tap]));
                powers[tap] += power;
                total += power;
            }
        }
    }
    for (double& power : powers) {
        power /= total;
    }
    return powers;
}

} // namespace

channel_series::channel_series(const burst_layout& layout)
    : d_layout(layout),
      // The first burst may show only the first path, or only the last.
      d_taps(2 * sounding::taps_per_symbol * std::max<size_t>(layout.window, 16)),
      d_delays(d_taps,
               std::max(steady_clock_s * layout.modem.symbol_rate() /
                            static_cast<double>(layout.symbols),
                        16.0))
{
}

burst_channel channel_series::add(const sounding& heard, const burst_metadata& burst)
{
    constexpr double per_symbol = sounding::taps_per_symbol;
    const double symbol_rate = d_layout.modem.symbol_rate();
    if (std::exchange(d_gaps, burst.gaps) != burst.gaps) {
        d_delays.lose_time();
    }
    const double block_rate = symbol_rate / static_cast<double>(d_layout.rows);
    const double stray = std::abs(burst.carrier_offset_hz - d_reference_hz.value_or(0));
    const double reach = stray + 2 * doppler_spread_of(heard) * symbol_rate;
    const bool stays = stray < free_stray * block_rate ||
                       (d_reference_hz && reach < held_doppler * block_rate);
    const double reference_hz =
        stays ? d_reference_hz.value_or(0) : burst.carrier_offset_hz;
    d_reference_hz = reference_hz;
    double drift = -1e-6 * burst.clock_offset_ppm;
    const double length = per_symbol * static_cast<double>(d_layout.symbols);
    const double middle = heard.spacing * static_cast<double>(heard.updates - 1) / 2;
    const double origin = heard.origin / heard.symbol_samples; // in symbols
    const double arrival = per_symbol * (origin + middle * (1 + heard.drift));
    const double place = d_delays.place(
        delay_powers(heard), arrival, burst.frame.value_or(0), length * (1 + drift));
    // Slow fading passes for drift within a burst. The period of a train shows the true
    // one.
    if (const std::optional<double> period = d_delays.period();
        period && std::abs(*period - length * (1 + drift)) < least_pause) {
        drift = *period / length - 1;
    }

    burst_channel result;
    result.antennas = static_cast<int>(heard.responses.size());
    result.taps = d_taps;
    result.period = heard.period;
    result.sample_rate = per_symbol * symbol_rate;
    result.update_rate = symbol_rate / heard.spacing;
    result.reference_hz = reference_hz;
    result.clock_offset_ppm = -1e6 * drift;
    result.first_sample =
        ((arrival - place) / per_symbol - middle * (1 + drift)) * heard.symbol_samples;
    result.gains.resize(heard.responses.size() * heard.updates * d_taps);

    const double reference = two_pi * reference_hz / symbol_rate;
    const double step = heard.step - reference * (1 + heard.drift);
    std::vector<gr_complex> taps(heard.taps);
    gr_complex* gains = result.gains.data();
    while (d_deconvolvers.size() < heard.responses.size()) {
        d_deconvolvers.emplace_back(heard.pulse);
    }
    for (size_t antenna = 0; antenna < heard.responses.size(); ++antenna) {
        const std::vector<gr_complex>& response = heard.responses[antenna];
        deconvolver& own = d_deconvolvers[antenna];
        for (size_t update = 0; update < heard.updates; ++update) {
            const double time = static_cast<double>(update) * heard.spacing;
            std::copy_n(&response[update * heard.taps], heard.taps, taps.begin());
            rotate(taps.data(),
                   taps.size(),
                   heard.phase - reference * origin + step * time,
                   step / per_symbol);
            own.match(taps.data(),
                      taps.size(),
                      place + per_symbol * (time - middle) * (heard.drift - drift),
                      gains + update * d_taps,
                      d_taps);
        }
        own.solve(gains, heard.updates, d_taps, heard.error);
        gains += heard.updates * d_taps;
    }
    return result;
}

} // namespace gr::otfs
