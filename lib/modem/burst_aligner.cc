// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/burst_aligner.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "dsp/quantile.h"

#include <algorithm>
#include <numeric>

namespace gr::otfs {
namespace {

// A tap that data symbols leak into has a raised noise floor. It is kept out of the
// window, or it would inflate the noise estimate for all taps. A floor averages a dozen
// bins or more, so noise alone does not triple it.
constexpr float floor_with_data = 3;
// Phase noise and IQ imbalance put up to this share of a path into the floor.
constexpr float distorted_share = 0.15F;
// Above 1, so that leaked data outweighs a path of the same energy.
constexpr float data_penalty = 4;
// Windows that differ by less than this fraction of the noise variance (0.02 dB) are
// equally good.
constexpr float negligible_energy = 0.005F;
// What is left of pulses moves the energies by this fraction of the paths'.
constexpr double tolerance_with_holes = 0.03;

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
    return { at(-static_cast<double>(2 * layout.window + layout.part) - margin),
             at(static_cast<double>(layout.body + burst_aligner::margin) + margin) };
}

burst_aligner::burst_aligner(const burst_layout& layout)
    : d_layout(layout),
      d_span(2 * layout.window),
      d_pilots(layout.pilots()),
      d_baseband(layout.modem),
      d_spectra(layout.blocks),
      d_clock(layout),
      d_centre(layout),
      d_pulses(d_span, layout.blocks)
{
}

burst_timing burst_aligner::align(sample_span stream,
                                  const preamble_fix& fix,
                                  gr_complex* body,
                                  bool has_pulses)
{
    const double step = d_layout.modem.samples_per_symbol;
    const auto window = static_cast<double>(d_layout.window);
    plan& how = d_plan;
    how.origin = body_time(d_layout, fix);
    how.extent = body_extent(d_layout, fix);
    how.carrier_offset = fix.carrier_offset;
    stream = stream.cut(how.extent.first, how.extent.second);
    how.level = baseband::level_of(stream);
    d_baseband.load(stream, how.carrier_offset, how.level);

    pilot_responses responses = read_pilot_responses(how.origin - step * window);
    if (has_pulses) {
        blank_pulses(responses);
    }
    how.dc = remaining_dc(responses, how.carrier_offset);
    remove_pilot_symbols(responses);
    double turn = remove_mean_doppler(responses);
    const tap_energies taps = measure_taps(responses, has_pulses);
    const size_t first_tap = place_window(taps);
    how.drift = d_clock.measure(&responses[first_tap], d_span);
    how.shift = static_cast<double>(first_tap) - window;

    const doppler_centre::pilot_view pilots{
        &responses[first_tap], d_span, turn, occupied_bins(taps, first_tap), taps.noise
    };
    if (!doppler_centre::is_plain(pilots)) {
        std::vector<gr_complex> word(d_layout.part);
        const double start = how.shift - window - static_cast<double>(word.size());
        d_baseband.read(how.origin + step * start, 0, 0, word.size(), word.data());
        turn += d_centre.find(pilots, word);
    }
    how.doppler = two_pi * turn / static_cast<double>(d_layout.rows);
    // The responses were read with the drift in them, so centred on the burst's middle.
    how.shift -= std::round(how.drift * static_cast<double>(d_layout.body) / 2);
    read(d_baseband, 0, how.dc, body);
    return { how.origin - step * static_cast<double>(d_layout.body_start),
             (how.carrier_offset + how.doppler) / two_pi * d_layout.modem.symbol_rate(),
             -how.drift * 1e6 };
}

void burst_aligner::read(baseband& from,
                         size_t extra,
                         gr_complex dc,
                         gr_complex* symbols) const
{
    const plan& how = d_plan;
    const size_t count = d_layout.body + 2 * extra;
    const auto lead = static_cast<double>(extra);
    const double shift = how.shift - lead * (1 + how.drift);
    from.read(how.origin + d_layout.modem.samples_per_symbol * shift,
              how.drift,
              0,
              count,
              symbols);
    // Turned back to where DC stands still, and then on to where the paths do.
    const double phase = how.carrier_offset * shift;
    const double turn = how.carrier_offset * (1 + how.drift);
    rotate(symbols, count, phase, turn);
    rotate(symbols, count, lead * how.doppler - phase, -turn - how.doppler, dc);
}

void burst_aligner::read_alike(sample_span stream, bool is_crowded, gr_complex* symbols)
{
    if (is_crowded && !d_sharp_baseband) {
        d_sharp_baseband.emplace(d_layout.modem, true);
    }
    baseband& from = is_crowded && d_sharp_baseband ? *d_sharp_baseband : d_baseband;
    stream = stream.cut(d_plan.extent.first, d_plan.extent.second);
    from.load(stream,
              d_plan.carrier_offset,
              { baseband::level_of(stream).dc, d_plan.level.gain });
    read(from, margin, d_plan.dc, symbols);
}

void burst_aligner::read_image(sample_span stream,
                               double phase,
                               double step,
                               gr_complex* symbols)
{
    d_image.resize(stream.count);
    conjugate(stream.samples, d_image.data(), stream.count);
    rotate(d_image.data(),
           stream.count,
           phase,
           step,
           std::conj(baseband::level_of(stream).dc));
    d_baseband.load({ d_image.data(), stream.count, stream.first },
                    d_plan.carrier_offset,
                    { 0, d_plan.level.gain });
    read(d_baseband, margin, 0, symbols);
}

void burst_aligner::blank_pulses(pilot_responses& responses)
{
    if (d_pulses.find(responses.data())) {
        for (size_t i = 0; i < responses.size(); ++i) {
            responses[i] *= d_pulses.trust(i);
        }
    }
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

//! Returns it in cycles a block.
double burst_aligner::remove_mean_doppler(pilot_responses& responses) const
{
    const double turn = std::arg(
        correlate(&responses[d_span], responses.data(), responses.size() - d_span));
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        gr_complex* response = &responses[block * d_span];
        scale(response, phasor(-turn * static_cast<double>(block)), response, d_span);
    }
    return turn / two_pi;
}

//! Of each tap with its two neighbours, from `powers` by tap and bin.
std::vector<float> burst_aligner::noise_floors(const std::vector<float>& powers) const
{
    // The outer band is noise, unless it is this much louder than the quietest eighth.
    constexpr float outer_holds_path = 4;
    constexpr size_t arcs = 8;
    const size_t bins = d_spectra.bins();
    std::vector<float> means(bins);
    std::vector<float> floors(d_span);
    for (size_t tap = 0; tap < d_span; ++tap) {
        const float* first = &powers[(std::clamp<size_t>(tap, 1, d_span - 2) - 1) * bins];
        for (size_t k = 0; k < bins; ++k) {
            means[k] = (first[k] + first[k + bins] + first[k + 2 * bins]) * (1.0F / 3);
        }
        floors[tap] = d_spectra.mean_beyond(means.data(), burst_layout::doppler_band);
        for (size_t k = 0; k < bins; k += bins / arcs) {
            const float mean =
                sum(&means[k], bins / arcs) * arcs / static_cast<float>(bins);
            floors[tap] = std::min(floors[tap], outer_holds_path * mean);
        }
    }
    return floors;
}

burst_aligner::tap_energies burst_aligner::measure_taps(const pilot_responses& responses,
                                                        bool has_pulses)
{
    const size_t bins = d_spectra.bins();
    tap_energies taps{
        std::vector<float>(d_span), 0, std::vector<float>(d_span * bins), has_pulses
    };
    for (size_t tap = 0; tap < d_span; ++tap) {
        d_spectra.measure(&responses[tap], d_span, &taps.paths[tap * bins]);
    }
    const std::vector<float> floors = noise_floors(taps.paths);
    // At least half of the taps are free of data.
    std::vector<float> ranked = floors;
    taps.noise = quantile_of(ranked, 0.25);
    // What is left of pulses on a strong tap would pass for data.
    const float penalty = has_pulses ? 0 : data_penalty;

    std::vector<float> totals(d_span);
    for (size_t tap = 0; tap < d_span; ++tap) {
        const float* first =
            &taps.paths[(std::clamp<size_t>(tap, 1, d_span - 2) - 1) * bins];
        totals[tap] = sum(first, 3 * bins) / static_cast<float>(3 * bins);
    }

    for (size_t tap = 0; tap < d_span; ++tap) {
        const float level = burst_layout::path_level * std::max(floors[tap], taps.noise);
        float* const powers = &taps.paths[tap * bins];
        std::transform(powers, powers + bins, powers, [=](float power) {
            return power > level ? power : 0;
        });
        taps.net[tap] = sum(powers, bins) / static_cast<float>(bins) -
                        penalty * std::max(floors[tap] - floor_with_data * taps.noise -
                                               distorted_share * totals[tap],
                                           0.0F);
    }
    return taps;
}

std::vector<bool> burst_aligner::occupied_bins(const tap_energies& taps,
                                               size_t first_tap) const
{
    // Those of a Hann window peak at -31 dB.
    const float side_lobes = taps.has_holes ? 0.1F : 1e-3F;
    const size_t bins = d_spectra.bins();
    std::vector<float> peaks(bins); // the largest over the taps
    for (size_t tap = first_tap; tap < first_tap + d_layout.window; ++tap) {
        std::transform(peaks.begin(),
                       peaks.end(),
                       &taps.paths[tap * bins],
                       peaks.begin(),
                       [](float a, float b) { return std::max(a, b); });
    }
    // Noise alone seldom reaches twice the level at which a path begins to count.
    const float least =
        std::max(side_lobes * *std::max_element(peaks.begin(), peaks.end()),
                 2 * burst_layout::path_level * taps.noise);
    std::vector<bool> occupied(bins);
    std::transform(peaks.begin(), peaks.end(), occupied.begin(), [=](float power) {
        return power > least;
    });
    return occupied;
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
        energy_from(best) - negligible_energy * burst_layout::pilot_power * taps.noise -
        (taps.has_holes ? tolerance_with_holes * std::abs(energy_from(best)) : 0);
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
