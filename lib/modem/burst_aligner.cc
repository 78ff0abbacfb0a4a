// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/burst_aligner.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"

#include <algorithm>
#include <numeric>

namespace gr::otfs {
namespace {

// A tap that data symbols leak into has a raised noise floor. It is kept out of the
// window, or it would inflate the noise estimate for all taps. A floor averages a dozen
// bins or more, so noise alone does not triple it.
constexpr float floor_with_data = 3;
// Above 1, so that leaked data outweighs a path of the same energy.
constexpr float data_penalty = 4;
// Windows that differ by less than this fraction of the noise variance (0.02 dB) are
// equally good.
constexpr float negligible_energy = 0.005F;

//! The stream's time of the body's first symbol on the strongest path.
double body_time(const burst_layout& layout, const preamble_fix& fix)
{
    return fix.middle + static_cast<double>((2 * layout.part + layout.window) *
                                            layout.modem.samples_per_symbol);
}

} // namespace

std::pair<int64_t, int64_t> body_extent(const burst_layout& layout,
                                        const preamble_fix& fix)
{
    const auto at = [&](double symbols) {
        return static_cast<int64_t>(body_time(layout, fix) +
                                    symbols * layout.modem.samples_per_symbol);
    };
    const double margin = layout.max_drift + burst_layout::pulse_reach;
    return { at(-static_cast<double>(layout.window) - margin),
             at(static_cast<double>(layout.body) + margin) };
}

burst_aligner::burst_aligner(const burst_layout& layout)
    : d_layout(layout),
      d_span(2 * layout.window),
      d_pilots(layout.pilots()),
      d_baseband(layout.modem),
      d_spectra(layout.blocks),
      d_clock(layout)
{
}

burst_timing
burst_aligner::align(sample_span stream, const preamble_fix& fix, gr_complex* body)
{
    const double step = d_layout.modem.samples_per_symbol;
    const double origin = body_time(d_layout, fix);
    const auto window = static_cast<double>(d_layout.window);
    const auto [begin, end] = body_extent(d_layout, fix);
    d_baseband.load(stream.cut(begin, end), fix.carrier_offset);

    pilot_responses responses = read_pilot_responses(origin - step * window);
    const gr_complex dc = remaining_dc(responses, fix.carrier_offset);
    remove_pilot_symbols(responses);
    const double doppler = remove_mean_doppler(responses);
    const size_t first_tap = place_window(measure_taps(responses));
    const double drift = d_clock.measure(&responses[first_tap], d_span);

    // The responses were read with the drift in them, so centred on the burst's middle.
    const double shift = static_cast<double>(first_tap) - window -
                         std::round(drift * static_cast<double>(d_layout.body) / 2);
    d_baseband.read(origin + step * shift, drift, 0, d_layout.body, body);
    // Turned back to where DC stands still, and then on to where the paths do.
    const double phase = fix.carrier_offset * shift;
    const double turn = fix.carrier_offset * (1 + drift);
    rotate(body, d_layout.body, phase, turn);
    rotate(body, d_layout.body, -phase, -turn - doppler, dc);
    return { origin - step * static_cast<double>(d_layout.body_start),
             (fix.carrier_offset + doppler) / two_pi * d_layout.modem.symbol_rate(),
             -drift * 1e6 };
}

burst_aligner::pilot_responses burst_aligner::read_pilot_responses(double origin)
{
    pilot_responses responses(d_layout.blocks * d_span);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        d_baseband.read(origin,
                        0,
                        block * d_layout.rows + d_layout.pilot_row,
                        d_span,
                        &responses[block * d_span]);
    }
    return responses;
}

// The burst's mean holds the data's own mean too, and removing that leaves an error that
// fails 256-QAM. The quiet taps around the pilots show it, each weighed by how quiet it
// is.
gr_complex burst_aligner::remaining_dc(const pilot_responses& responses,
                                       double carrier_offset) const
{
    std::vector<gr_complex> sums(d_span);
    std::vector<float> energies(d_span, 1e-9F);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const size_t first = block * d_layout.rows + d_layout.pilot_row - d_layout.window;
        const gr_complex undo = phasor(carrier_offset * static_cast<double>(first));
        for (size_t tap = 0; tap < d_span; ++tap) {
            sums[tap] += undo * responses[block * d_span + tap];
            energies[tap] += std::norm(responses[block * d_span + tap]);
        }
    }
    rotate(sums.data(), d_span, 0, carrier_offset);
    gr_complex total = 0;
    auto weight = static_cast<float>(d_layout.rows); // of the mean, at unit power
    for (size_t tap = 0; tap < d_span; ++tap) {
        total += sums[tap] / energies[tap];
        weight += static_cast<float>(d_layout.blocks) / energies[tap];
    }
    return total / weight;
}

void burst_aligner::remove_pilot_symbols(pilot_responses& responses) const
{
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        gr_complex* response = &responses[block * d_span];
        scale(response, 1.0F / d_pilots[block], response, d_span);
    }
}

//! Returns it in radians a symbol.
double burst_aligner::remove_mean_doppler(pilot_responses& responses) const
{
    const double turn = std::arg(
        correlate(&responses[d_span], responses.data(), responses.size() - d_span));
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        gr_complex* response = &responses[block * d_span];
        scale(response, phasor(-turn * static_cast<double>(block)), response, d_span);
    }
    return turn / static_cast<double>(d_layout.rows);
}

burst_aligner::tap_energies burst_aligner::measure_taps(const pilot_responses& responses)
{
    const size_t bins = d_spectra.bins();
    std::vector<float> powers(d_span * bins); // [tap][bin]
    std::vector<float> own_floors(d_span);
    for (size_t tap = 0; tap < d_span; ++tap) {
        d_spectra.measure(&responses[tap], d_span, &powers[tap * bins]);
        own_floors[tap] =
            d_spectra.mean_beyond(&powers[tap * bins], burst_layout::doppler_band);
    }
    std::vector<float> floors(d_span); // each with its two neighbours'
    for (size_t tap = 0; tap < d_span; ++tap) {
        const float* first = &own_floors[std::clamp<size_t>(tap, 1, d_span - 2) - 1];
        floors[tap] = std::accumulate(first, first + 3, 0.0F) / 3;
    }
    // At least half of the taps are free of data.
    std::vector<float> ranked = floors;
    const auto quartile = ranked.begin() + static_cast<ptrdiff_t>(d_span / 4);
    std::nth_element(ranked.begin(), quartile, ranked.end());

    tap_energies taps{ std::vector<float>(d_span), *quartile };
    for (size_t tap = 0; tap < d_span; ++tap) {
        const float level = burst_layout::path_level * std::max(floors[tap], taps.noise);
        float paths = 0;
        for (size_t k = tap * bins; k < (tap + 1) * bins; ++k) {
            paths += powers[k] > level ? powers[k] : 0;
        }
        taps.net[tap] =
            paths / static_cast<float>(bins) -
            data_penalty * std::max(floors[tap] - floor_with_data * taps.noise, 0.0F);
    }
    return taps;
}

//! The middle one of the best windows, which leaves room for paths too weak to see.
size_t burst_aligner::place_window(const tap_energies& taps) const
{
    const size_t window = d_layout.window;
    const auto energy_from = [&](size_t first) {
        return std::accumulate(&taps.net[first], &taps.net[first] + window, 0.0);
    };
    size_t best = 0;
    for (size_t first = 1; first <= window; ++first) {
        best = energy_from(first) > energy_from(best) ? first : best;
    }
    const double enough =
        energy_from(best) - negligible_energy * burst_layout::pilot_power * taps.noise;
    size_t low = best;
    size_t high = best;
    while (low > 0 && energy_from(low - 1) >= enough) {
        --low;
    }
    while (high < window && energy_from(high + 1) >= enough) {
        ++high;
    }
    return (low + high) / 2;
}

} // namespace gr::otfs
