// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/burst_reader.h"

#include "dsp/mixer.h"
#include "dsp/pulse_shapes.h"

namespace gr::otfs {
namespace {

constexpr size_t beam_run = 1024; // symbols, which stay in cache between two steps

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

//! Without the DC, and summed over the antennas.
double power_in(const antenna_spans& streams, std::pair<int64_t, int64_t> part)
{
    double power = 0;
    for (const sample_span stream : cut_each(streams, part.first, part.second)) {
        power += std::pow(baseband::level_of(stream).gain, -2);
    }
    return power;
}

burst_timing preamble_timing(const found_burst& found)
{
    burst_timing timing;
    timing.origin = body_time(found.layout, found.fix);
    timing.carrier_offset = found.fix.carrier_offset;
    return timing;
}

} // namespace

std::vector<baseband>& burst_reader::filters(bool is_sharp)
{
    std::vector<baseband>& made = d_filters[is_sharp];
    if (made.size() != d_antennas) {
        made.assign(d_antennas, baseband(d_layout, is_sharp));
    }
    return made;
}

//! The burst as the search heard it.
antenna_spans burst_reader::notched(const found_burst& found)
{
    if (!d_notches || d_notches->filtered().size() != d_antennas) {
        d_notches.emplace(d_layout, d_antennas);
    }
    d_notches->restart();
    d_notches->finish(found.spans());
    return d_notches->filtered();
}

burst_timing burst_reader::load(const found_burst& found,
                                std::pair<int64_t, int64_t> white)
{
    d_antennas = found.memory.size();
    d_white = white;
    d_is_disturbed = found.is_disturbed;
    antenna_spans streams = found.spans();
    if (d_is_disturbed) {
        // A notch on a narrow signal of the user's own leaves the rest as it was.
        const antenna_spans filtered = notched(found);
        d_is_disturbed =
            power_in(filtered, white) <
            (1 - found_burst::notable_fraction / 2) * power_in(streams, white);
        streams = d_is_disturbed ? filtered : streams;
    }
    burst_timing timing = preamble_timing(found);
    for (const sample_span stream : streams) {
        const baseband::level level =
            baseband::level_of(stream.cut(white.first, white.second));
        filters(false)[timing.gains.size()].load(stream, timing.carrier_offset, level);
        timing.gains.push_back(level.gain);
    }
    return timing;
}

burst_metadata burst_reader::metadata_of(const found_burst& found,
                                         const burst_timing& timing)
{
    const double start = timing.origin - found.layout.modem.samples_per_symbol *
                                             static_cast<double>(found.layout.body_start);
    burst_metadata metadata;
    metadata.start_sample = std::llround(found.input_origin + start * found.input_step);
    metadata.carrier_offset_hz = (timing.carrier_offset + timing.doppler) / two_pi *
                                 found.layout.modem.symbol_rate();
    metadata.air_format = found.layout.air_format();
    metadata.mirrored = found.fix.is_mirrored;
    metadata.gaps = found.gaps;
    metadata.cut_bursts = found.cut_bursts;
    return metadata;
}

burst_metadata burst_reader::metadata_of(const found_burst& found)
{
    return metadata_of(found, preamble_timing(found));
}

void burst_reader::read(const burst_timing& timing,
                        double from,
                        size_t count,
                        const outputs& out)
{
    filter(filters(false), timing, from * (1 + timing.drift), { 0, count }, false, out);
}

void burst_reader::read_bodies(const found_burst& found, burst_state& burst)
{
    // The notches took some of our signal too, so the bodies come from the plain samples.
    for (size_t i = 0; i < d_antennas && d_is_disturbed; ++i) {
        const sample_span stream = found.spans()[i];
        filters(true)[i].load(stream,
                              burst.timing.carrier_offset,
                              { tapered_mean(stream.cut(d_white.first, d_white.second)),
                                burst.timing.gains[i] });
    }
    burst.beams.resize(burst.timing.dcs.size(), beam_state(d_layout));
    fill_beams(filters(d_is_disturbed), false, burst);
}

//! Reads a run of the symbols from `shift` on through each antenna's filter, into beams.
void burst_reader::filter(std::vector<baseband>& from,
                          const burst_timing& timing,
                          double shift,
                          std::pair<size_t, size_t> run,
                          bool is_image,
                          const outputs& beams)
{
    const auto [first, count] = run;
    const double origin = timing.origin + d_layout.modem.samples_per_symbol * shift;
    if (timing.beams.antennas() == 1) {
        for (size_t i = 0; i < from.size(); ++i) {
            from[i].read(origin, timing.drift, first, count, beams[i] + first);
        }
        return;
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

void burst_reader::fill_beams(std::vector<baseband>& from,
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
void burst_reader::read_images(const found_burst& found, burst_state& burst)
{
    const double offset = found.mixer_step / two_pi * d_layout.modem.samples_per_symbol;
    if (!burst.beams.front().image.empty() ||
        std::abs(offset) >= (1 + d_layout.pulse.roll_off) / 2) {
        return;
    }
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
    fill_beams(filters(false), true, burst);
}

} // namespace gr::otfs
