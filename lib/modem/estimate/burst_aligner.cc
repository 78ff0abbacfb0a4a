// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/burst_aligner.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Of the first beam's SNR. Leaving out a weaker beam costs at most 0.02 dB.
constexpr double least_beam_snr = 0.005;
// Chance lets a beam of noise alone show about this much less than the noise's power.
constexpr double noise_scatter = 0.2;
constexpr size_t beam_run = 1024; // symbols of each antenna, which stay in cache

//! The stream's time of the body's first symbol on the strongest path.
double body_time(const burst_layout& layout, const preamble_fix& fix)
{
    return fix.middle + static_cast<double>((2 * layout.part + layout.window) *
                                            layout.modem.samples_per_symbol);
}

//! From [block][tap] of each antenna, with `span` taps.
beamformer beams_for(const by_antenna<std::vector<gr_complex>>& responses, size_t span)
{
    const size_t antennas = responses.size();
    std::vector<antenna_matrix> taps(span);
    std::vector<gr_complex> sums(span);
    for (size_t i = 0; i < antennas; ++i) {
        for (size_t j = 0; j <= i; ++j) {
            std::fill(sums.begin(), sums.end(), gr_complex());
            for (size_t first = 0; first < responses[i].size(); first += span) {
                add_products(
                    &responses[i][first], &responses[j][first], sums.data(), span);
            }
            for (size_t tap = 0; tap < span; ++tap) {
                taps[tap][i][j] = sums[tap];
                taps[tap][j][i] = std::conj(sums[tap]);
            }
        }
    }
    std::vector<std::pair<double, size_t>> ranked(span);
    const auto mean_of_first = [&](size_t count) {
        const double scale =
            static_cast<double>(span) / static_cast<double>(count * responses[0].size());
        antenna_matrix mean{};
        for (size_t k = 0; k < count; ++k) {
            for (size_t i = 0; i < antennas; ++i) {
                for (size_t j = 0; j < antennas; ++j) {
                    mean[i][j] += scale * taps[ranked[k].second][i][j];
                }
            }
        }
        return without_chance(mean, count * responses[0].size() / span);
    };
    for (size_t tap = 0; tap < span; ++tap) {
        ranked[tap].second = tap;
    }
    const antenna_matrix total = mean_of_first(span);
    // Ranked behind a whitening, since an interferer would hide which taps hold our
    // signal.
    const beamformer whitening(antennas, total, total);
    for (auto& [power, tap] : ranked) {
        power = whitening.power_of(taps[tap]);
    }
    std::sort(ranked.begin(), ranked.end());
    return { antennas, total, mean_of_first(span / 4) };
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
      d_profile(layout),
      d_clock(layout),
      d_centre(layout),
      d_pulses(d_span, layout.blocks)
{
}

std::vector<baseband>& burst_aligner::filters(bool is_sharp)
{
    std::vector<baseband>& made = d_filters[is_sharp];
    if (made.size() != d_plan.gains.size()) {
        made.assign(d_plan.gains.size(), baseband(d_layout.modem, is_sharp));
    }
    return made;
}

burst_timing burst_aligner::align(const antenna_spans& streams,
                                  const preamble_fix& fix,
                                  bool has_pulses)
{
    const double step = d_layout.modem.samples_per_symbol;
    const auto window = static_cast<double>(d_layout.window);
    plan& how = d_plan;
    how.origin = body_time(d_layout, fix);
    how.extent = body_extent(d_layout, fix);
    how.carrier_offset = fix.carrier_offset;
    how.gains.resize(streams.size());
    for (size_t i = 0; i < streams.size(); ++i) {
        const sample_span stream = streams[i].cut(how.extent.first, how.extent.second);
        const baseband::level level = baseband::level_of(stream);
        how.gains[i] = level.gain;
        filters(false)[i].load(stream, how.carrier_offset, level);
    }

    pilot_responses responses = read_pilot_responses(how.origin - step * window);
    if (has_pulses) {
        blank_pulses(responses);
    }
    responses = form_beams(std::move(responses));
    how.dcs.clear();
    for (std::vector<gr_complex>& beam : responses) {
        how.dcs.push_back(remaining_dc(beam));
        remove_pilot_symbols(beam);
    }
    const double turn = remove_mean_doppler(responses);
    d_profile.measure(responses, has_pulses);
    const size_t first_tap = d_profile.place_window();
    by_antenna<const gr_complex*> windows;
    for (const std::vector<gr_complex>& beam : responses) {
        windows.push_back(&beam[first_tap]);
    }
    how.drift = d_clock.measure(windows, d_span);
    how.shift = static_cast<double>(first_tap) - window;
    how.doppler = two_pi * (turn + centre_doppler(windows, first_tap, turn)) /
                  static_cast<double>(d_layout.rows);
    // The responses were read with the drift in them, so centred on the burst's middle.
    how.shift -= std::round(how.drift * static_cast<double>(d_layout.body) / 2);
    return { how.origin - step * static_cast<double>(d_layout.body_start),
             (how.carrier_offset + how.doppler) / two_pi * d_layout.modem.symbol_rate(),
             -how.drift * 1e6 };
}

burst_aligner::pilot_responses burst_aligner::form_beams(pilot_responses responses)
{
    if (responses.size() == 1) {
        d_beams = {};
        return responses;
    }
    d_beams = beams_for(responses, d_span);
    const double noise = d_beams.noise_var();
    const double least =
        (1 - noise_scatter) * noise + least_beam_snr * (d_beams.power(0) - noise);
    pilot_responses beams;
    for (size_t beam = 0;
         beam < responses.size() && (beam == 0 || d_beams.power(beam) > least);
         ++beam) {
        d_beams.form(beam, responses, beams.emplace_back(responses[0].size()).data());
    }
    return beams;
}

//! Cycles a block to remove beyond `turn`.
double burst_aligner::centre_doppler(const by_antenna<const gr_complex*>& windows,
                                     size_t first_tap,
                                     double turn)
{
    const std::vector<bool> occupied = d_profile.occupied_bins(first_tap);
    if (doppler_centre::is_narrow(occupied, turn)) {
        return 0;
    }
    std::vector<gr_complex> words(windows.size() * d_layout.part);
    outputs places;
    by_antenna<doppler_centre::beam> beams;
    for (size_t i = 0; i < windows.size(); ++i) {
        places.push_back(&words[i * d_layout.part]);
        beams.push_back({ windows[i], d_span, places.back(), d_profile.noise(i) });
    }
    const double start =
        d_plan.shift - static_cast<double>(d_layout.window + d_layout.part);
    filter(filters(false),
           d_plan.origin + d_layout.modem.samples_per_symbol * start,
           0,
           d_layout.part,
           false,
           places);
    return d_centre.find(beams, occupied, turn);
}

//! Reads each antenna through its matched filter, and forms the beams.
void burst_aligner::filter(std::vector<baseband>& from,
                           double origin,
                           double drift,
                           size_t count,
                           bool is_image,
                           const outputs& beams)
{
    if (from.size() == 1) {
        return from[0].read(origin, drift, 0, count, beams[0]);
    }
    d_symbols.resize(from.size());
    for (size_t done = 0; done < count; done += beam_run) {
        const size_t run = std::min(beam_run, count - done);
        for (size_t i = 0; i < from.size(); ++i) {
            d_symbols[i].resize(run);
            from[i].read(origin, drift, done, run, d_symbols[i].data());
        }
        for (size_t beam = 0; beam < beams.size(); ++beam) {
            d_beams.form(beam, d_symbols, beams[beam] + done, is_image);
        }
    }
}

void burst_aligner::read(std::vector<baseband>& from,
                         size_t extra,
                         bool is_image,
                         const outputs& symbols)
{
    const plan& how = d_plan;
    const size_t count = d_layout.body + 2 * extra;
    const auto lead = static_cast<double>(extra);
    const double shift = how.shift - lead * (1 + how.drift);
    filter(from,
           how.origin + d_layout.modem.samples_per_symbol * shift,
           how.drift,
           count,
           is_image,
           symbols);
    // Behind the filter's mixer, DC is a tone.
    const double phase = how.carrier_offset * shift;
    const double turn = how.carrier_offset * (1 + how.drift);
    for (size_t beam = 0; beam < symbols.size(); ++beam) {
        if (!is_image) {
            mixer(-turn, gr_complexd(-how.dcs[beam] * phasor(-phase)))
                .add_to(symbols[beam], count);
        }
        rotate(symbols[beam], count, lead * how.doppler, -how.doppler);
    }
}

void burst_aligner::read_body(const outputs& bodies, size_t extra)
{
    read(filters(false), extra, false, bodies);
}

void burst_aligner::read_alike(const antenna_spans& streams, const outputs& symbols)
{
    std::vector<baseband>& from = filters(true);
    for (size_t i = 0; i < streams.size(); ++i) {
        const sample_span stream =
            streams[i].cut(d_plan.extent.first, d_plan.extent.second);
        from[i].load(
            stream, d_plan.carrier_offset, { baseband::level_of(stream).dc, gain(i) });
    }
    read(from, margin, false, symbols);
}

void burst_aligner::read_image(const antenna_spans& streams,
                               double phase,
                               double step,
                               const outputs& symbols)
{
    for (size_t i = 0; i < streams.size(); ++i) {
        const sample_span stream = streams[i];
        d_image.resize(stream.count);
        conjugate(stream.samples, d_image.data(), stream.count);
        rotate(d_image.data(),
               stream.count,
               phase,
               step,
               std::conj(baseband::level_of(stream).dc));
        filters(false)[i].load({ d_image.data(), stream.count, stream.first },
                               d_plan.carrier_offset,
                               { 0, gain(i) });
    }
    read(filters(false), margin, true, symbols);
}

// All antennas alike, or a null on an interferer would not hold.
void burst_aligner::blank_pulses(pilot_responses& responses)
{
    std::vector<float> trust(responses[0].size(), 1);
    for (const std::vector<gr_complex>& antenna : responses) {
        if (d_pulses.find(antenna.data())) {
            for (size_t i = 0; i < trust.size(); ++i) {
                trust[i] = std::min(trust[i], d_pulses.trust(i));
            }
        }
    }
    for (std::vector<gr_complex>& antenna : responses) {
        weigh(antenna.data(), trust.data(), antenna.data(), trust.size());
    }
}

burst_aligner::pilot_responses burst_aligner::read_pilot_responses(double origin)
{
    pilot_responses responses;
    for (baseband& antenna : filters(false)) {
        std::vector<gr_complex>& own = responses.emplace_back(d_layout.blocks * d_span);
        for (size_t block = 0; block < d_layout.blocks; ++block) {
            antenna.read(origin,
                         0,
                         block * d_layout.rows + d_layout.pilot_row,
                         d_span,
                         &own[block * d_span]);
        }
    }
    return responses;
}

// The burst's mean holds the data's own mean too, and removing that leaves an error that
// fails 256-QAM. The quiet taps around the pilots show it, each weighed by how quiet it
// is.
gr_complex burst_aligner::remaining_dc(const std::vector<gr_complex>& responses) const
{
    const double carrier_offset = d_plan.carrier_offset;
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

void burst_aligner::remove_pilot_symbols(std::vector<gr_complex>& responses) const
{
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        gr_complex* response = &responses[block * d_span];
        scale(response, 1.0F / d_pilots[block], response, d_span);
    }
}

//! Returns it in cycles a block.
double burst_aligner::remove_mean_doppler(pilot_responses& responses) const
{
    gr_complex turns = 0;
    for (const std::vector<gr_complex>& beam : responses) {
        turns += correlate(&beam[d_span], beam.data(), beam.size() - d_span);
    }
    const double turn = std::arg(turns);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const gr_complex undo = phasor(-turn * static_cast<double>(block));
        for (std::vector<gr_complex>& beam : responses) {
            scale(&beam[block * d_span], undo, &beam[block * d_span], d_span);
        }
    }
    return turn / two_pi;
}

} // namespace gr::otfs
