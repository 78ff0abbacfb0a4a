// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/burst_aligner.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "dsp/pulse_shapes.h"
#include "dsp/quantile.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Of the first beam's SNR. Leaving out a weaker beam costs at most 0.02 dB.
constexpr double least_beam_snr = 0.005;
// Chance lets a beam of noise alone show about this much less than the noise's power.
constexpr double noise_scatter = 0.2;
// Over the median block's responses. A weaker pulse does not mislead the timing.
constexpr float loud_block = 4;
constexpr size_t beam_run =
    1024; // symbols, which stay in cache from one step to the next

//! A strong tone would leak into a plain mean.
gr_complex tapered_mean(sample_span stream)
{
    gr_complexd total = 0;
    double weight = 1e-9;
    for (size_t i = 0; i < stream.count; ++i) {
        const double place = static_cast<double>(i) / static_cast<double>(stream.count);
        const double taper = place * (1 - place) * place * (1 - place);
        total += taper * gr_complexd(stream.samples[i]);
        weight += taper;
    }
    return gr_complex(total / weight);
}

} // namespace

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
    if (made.size() != d_antennas) {
        made.assign(d_antennas, baseband(d_layout.modem, is_sharp));
    }
    return made;
}

//! The burst as the search heard it.
antenna_spans burst_aligner::notched(const found_burst& found)
{
    if (!d_notches || d_notches->filtered().size() != d_antennas) {
        d_notches.emplace(d_layout, d_antennas);
    }
    d_notches->restart();
    d_notches->finish(found.spans());
    return d_notches->filtered();
}

burst_metadata burst_aligner::align(const found_burst& found, burst_state& burst)
{
    const double step = d_layout.modem.samples_per_symbol;
    burst_timing& timing = burst.timing = {};
    timing.origin = body_time(d_layout, found.fix);
    timing.carrier_offset = found.fix.carrier_offset;
    d_antennas = found.memory.size();
    for (const sample_span stream : found.is_disturbed ? notched(found) : found.spans()) {
        const baseband::level level = baseband::level_of(stream);
        filters(false)[timing.gains.size()].load(stream, timing.carrier_offset, level);
        timing.gains.push_back(level.gain);
    }

    pilot_responses responses =
        read_pilot_responses(timing.origin - step * static_cast<double>(d_layout.window));
    blank_pulses(responses);
    responses = form_beams(std::move(responses), timing.beams);
    for (const std::vector<gr_complex>& beam : responses) {
        timing.dcs.push_back(remaining_dc(beam, timing.carrier_offset));
    }
    const double drift = place_window(std::move(responses), timing);

    // The notches took some of our signal too, so the bodies come from the plain samples.
    for (size_t i = 0; i < d_antennas && found.is_disturbed; ++i) {
        const sample_span stream = found.spans()[i];
        filters(true)[i].load(
            stream, timing.carrier_offset, { tapered_mean(stream), timing.gains[i] });
    }
    burst.beams.resize(timing.dcs.size(), beam_state(d_layout));
    read_bodies(filters(found.is_disturbed), false, burst);

    const double start = timing.origin - step * static_cast<double>(d_layout.body_start);
    burst_metadata metadata;
    metadata.start_sample = std::llround(found.input_origin + start * found.input_step);
    metadata.carrier_offset_hz =
        (timing.carrier_offset + timing.doppler) / two_pi * d_layout.modem.symbol_rate();
    metadata.clock_offset_ppm = -drift * 1e6;
    metadata.mirrored = found.fix.is_mirrored;
    metadata.gaps = found.gaps;
    metadata.cut_bursts = found.cut_bursts;
    return metadata;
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

// All antennas alike, or a null on an interferer would not hold.
void burst_aligner::blank_pulses(pilot_responses& responses)
{
    std::vector<float> trust;
    std::vector<float> energies(d_layout.blocks);
    for (const std::vector<gr_complex>& antenna : responses) {
        // A path that drifts through a quiet tap looks like a pulse, but adds no energy.
        for (size_t block = 0; block < energies.size(); ++block) {
            energies[block] =
                static_cast<float>(energy(&antenna[block * d_span], d_span));
        }
        if (median_is_below(energies, largest_of(energies) / loud_block) &&
            d_pulses.find(antenna.data())) {
            trust.resize(antenna.size(), 1);
            for (size_t i = 0; i < trust.size(); ++i) {
                trust[i] = std::min(trust[i], d_pulses.trust(i));
            }
        }
    }
    for (std::vector<gr_complex>& antenna : responses) {
        weigh(antenna.data(), trust.data(), antenna.data(), trust.size());
    }
}

burst_aligner::pilot_responses burst_aligner::form_beams(pilot_responses responses,
                                                         beamformer& beams) const
{
    if (responses.size() == 1) {
        return responses;
    }
    beams = beams_from_quiet_rows(responses, d_span);
    const double noise = beams.noise_var();
    const double least =
        (1 - noise_scatter) * noise + least_beam_snr * (beams.power(0) - noise);
    pilot_responses formed;
    for (size_t beam = 0;
         beam < responses.size() && (beam == 0 || beams.power(beam) > least);
         ++beam) {
        beams.form(beam, responses, formed.emplace_back(responses[0].size()).data());
    }
    return formed;
}

// The burst's mean holds the data's own mean too, and removing that leaves an error that
// fails 256-QAM. The quiet taps around the pilots show it, each weighed by how quiet it
// is.
gr_complex burst_aligner::remaining_dc(const std::vector<gr_complex>& responses,
                                       double carrier_offset) const
{
    std::vector<gr_complex> sums(d_span);
    std::vector<gr_complex> energies(d_span, 1e-9F);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const size_t first = block * d_layout.rows + d_layout.pilot_row - d_layout.window;
        const gr_complex undo = phasor(carrier_offset * static_cast<double>(first));
        const gr_complex* const response = &responses[block * d_span];
        kernels().add_multiple(response, undo, sums.data(), d_span);
        add_products(response, response, energies.data(), d_span);
    }
    auto weight = static_cast<float>(d_layout.rows); // of the mean, at unit power
    for (size_t tap = 0; tap < d_span; ++tap) {
        sums[tap] /= energies[tap].real();
        weight += static_cast<float>(d_layout.blocks) / energies[tap].real();
    }
    // A tone at a multiple of the block rate would pass for DC, but turns along the taps.
    const double block_rate = two_pi / static_cast<double>(d_layout.rows);
    std::array<gr_complexd, 3> totals{};
    rotate(sums.data(), d_span, 0, carrier_offset - block_rate);
    for (gr_complexd& total : totals) {
        total = sum(sums.data(), d_span);
        rotate(sums.data(), d_span, 0, block_rate);
    }
    const bool is_dc =
        std::norm(totals[1]) > std::max(std::norm(totals[0]), std::norm(totals[2]));
    return is_dc ? gr_complex(totals[1]) / weight : 0;
}

//! Takes off the pilots' symbols and their mean Doppler, which it returns in cycles a
//! block.
double burst_aligner::remove_pilots(pilot_responses& responses) const
{
    const auto multiply = [&](const auto& factor_of) {
        for (size_t block = 0; block < d_layout.blocks; ++block) {
            const gr_complex factor = factor_of(block);
            for (std::vector<gr_complex>& beam : responses) {
                scale(&beam[block * d_span], factor, &beam[block * d_span], d_span);
            }
        }
    };
    multiply([&](size_t block) { return 1.0F / d_pilots[block]; });
    gr_complex turns = 0;
    for (const std::vector<gr_complex>& beam : responses) {
        turns += correlate(&beam[d_span], beam.data(), beam.size() - d_span);
    }
    const double turn = std::arg(turns);
    multiply([&](size_t block) { return phasor(-turn * static_cast<double>(block)); });
    return turn / two_pi;
}

//! Sets the shift, the Doppler and the drift. Returns the drift as it was measured.
double burst_aligner::place_window(pilot_responses responses, burst_timing& timing)
{
    double turn = remove_pilots(responses);
    d_profile.measure(responses);
    const size_t first_tap = d_profile.place_window();
    timing.shift = static_cast<double>(first_tap) - static_cast<double>(d_layout.window);
    by_antenna<const gr_complex*> windows;
    for (const std::vector<gr_complex>& beam : responses) {
        windows.push_back(&beam[first_tap]);
    }

    const std::vector<float> spectrum = d_profile.doppler_spectrum(first_tap);
    if (!doppler_centre::is_narrow(spectrum, turn)) {
        std::vector<gr_complex> words(windows.size() * d_layout.part);
        outputs places;
        by_antenna<doppler_centre::beam> beams;
        for (size_t i = 0; i < windows.size(); ++i) {
            places.push_back(&words[i * d_layout.part]);
            beams.push_back({ windows[i], d_span, places.back(), d_profile.noise(i) });
        }
        const auto lead = static_cast<double>(d_layout.window + d_layout.part);
        filter(filters(false),
               timing,
               timing.shift - lead,
               { 0, d_layout.part },
               false,
               places);
        turn += d_centre.find(beams, spectrum, turn);
    }
    timing.doppler = two_pi * turn / static_cast<double>(d_layout.rows);

    const auto body = static_cast<double>(d_layout.body);
    const double drift = d_clock.measure(windows, d_span);
    timing.drift =
        std::clamp(drift, -d_layout.max_drift / body, d_layout.max_drift / body);
    // The responses were read with the drift in them, so centred on the burst's middle.
    timing.shift -= std::round(timing.drift * body / 2);
    return drift;
}

//! Reads a run of the symbols from `shift` on through each antenna's filter, into beams.
void burst_aligner::filter(std::vector<baseband>& from,
                           const burst_timing& timing,
                           double shift,
                           std::pair<size_t, size_t> run,
                           bool is_image,
                           const outputs& beams)
{
    const auto [first, count] = run;
    const double origin = timing.origin + d_layout.modem.samples_per_symbol * shift;
    if (from.size() == 1) {
        return from[0].read(origin, timing.drift, first, count, beams[0] + first);
    }
    d_symbols.resize(from.size());
    for (size_t i = 0; i < from.size(); ++i) {
        d_symbols[i].resize(count);
        from[i].read(origin, timing.drift, first, count, d_symbols[i].data());
    }
    for (size_t beam = 0; beam < beams.size(); ++beam) {
        timing.beams.form(beam, d_symbols, beams[beam] + first, is_image);
    }
}

void burst_aligner::read_bodies(std::vector<baseband>& from,
                                bool is_image,
                                burst_state& burst)
{
    const burst_timing& timing = burst.timing;
    const size_t length = d_layout.body + 2 * body_margin;
    const double shift = timing.shift - body_margin * (1 + timing.drift);
    outputs bodies;
    by_antenna<mixer> dcs; // behind the filter's mixer, DC is a tone
    by_antenna<mixer> dopplers;
    for (beam_state& beam : burst.beams) {
        const gr_complex dc = is_image ? 0 : timing.dcs[bodies.size()];
        dcs.emplace_back(-timing.carrier_offset * (1 + timing.drift),
                         -dc * phasor(-timing.carrier_offset * shift));
        dopplers.emplace_back(-timing.doppler,
                              std::polar(1.0, body_margin * timing.doppler));
        beam.image.resize(is_image ? length : 0);
        beam.heard.resize(length);
        bodies.push_back((is_image ? beam.image : beam.heard).data());
    }
    for (size_t first = 0; first < length; first += beam_run) {
        const size_t count = std::min(beam_run, length - first);
        filter(from, timing, shift, { first, count }, is_image, bodies);
        for (size_t i = 0; i < bodies.size(); ++i) {
            dcs[i].add_to(bodies[i] + first, count);
            dopplers[i].process(bodies[i] + first, bodies[i] + first, count);
        }
    }
}

// The radio mirrors about its own centre, which the front end has shifted away from ours.
void burst_aligner::read_images(const found_burst& found, burst_state& burst)
{
    const double offset = found.mixer_step / two_pi * d_layout.modem.samples_per_symbol;
    if (!burst.beams.front().image.empty() || std::abs(offset) >= (1 + roll_off) / 2) {
        return;
    }
    d_antennas = found.memory.size();
    for (size_t i = 0; i < d_antennas; ++i) {
        const sample_span stream = found.spans()[i];
        d_image.resize(stream.count);
        conjugate(stream.samples, d_image.data(), stream.count);
        rotate(d_image.data(),
               stream.count,
               2 * found.mixer_phase,
               2 * found.mixer_step,
               std::conj(baseband::level_of(stream).dc));
        filters(false)[i].load({ d_image.data(), stream.count, 0 },
                               burst.timing.carrier_offset,
                               { 0, burst.timing.gains[i] });
    }
    read_bodies(filters(false), true, burst);
}

} // namespace gr::otfs
