// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/burst_reader.h"

#include "dsp/pulse_shapes.h"

namespace gr::otfs {
namespace {

// A burst within this of Shannon's limit for its mode is slow to decode in any case.
constexpr double near_limit_margin_db = 8;
// Of the best beam's SNR. Leaving out a weaker beam costs at most 0.04 dB.
constexpr double useful_beam_snr = 0.01;

} // namespace

burst_reader::burst_reader(const burst_layout& layout)
    : d_layout(layout), d_aligner(layout), d_header(layout)
{
}

void burst_reader::read(const found_burst& burst, burst_metadata& metadata)
{
    d_burst = &burst;
    align(false, metadata);
    header.reset();
    if (plain_snr() > 0 && burst.filtered.empty() && !sees_pulses()) {
        read_header();
    }
    if (needs_closer_look()) {
        if (!sees_pulses()) {
            cancel_interference();
        }
        if (sees_pulses()) {
            align(true, metadata);
            cancel_interference();
        }
        if (!header) {
            read_header();
        }
    }
    double snr = 0;
    for (const size_t index : useful_beams()) {
        snr += beam(index).snr();
    }
    metadata.snr_db = 10 * std::log10(snr);
    if (burst.memory.size() > 1) {
        metadata.antenna_snr_db = antenna_snrs_db();
    }
}

void burst_reader::align(bool has_pulses, burst_metadata& metadata)
{
    metadata = d_burst->align(d_aligner, has_pulses);
    while (d_beams.size() < beam_count()) {
        d_beams.emplace_back(d_layout);
    }
    burst_aligner::outputs bodies;
    for (size_t i = 0; i < beam_count(); ++i) {
        bodies.push_back(beam(i).body.data());
    }
    d_aligner.read_body(bodies);
    d_has_received = false;
    for (size_t i = 0; i < beam_count(); ++i) {
        beam(i).begin();
        if (!d_burst->filtered.empty()) {
            read_received();
            beam(i).restore_body();
        }
        beam(i).estimate();
    }
}

double burst_reader::plain_snr() const
{
    double snr = 0;
    for (size_t i = 0; i < beam_count(); ++i) {
        snr += beam(i).plain_snr();
    }
    return snr;
}

bool burst_reader::sees_pulses() const
{
    return std::any_of(d_beams.begin(),
                       d_beams.begin() + static_cast<ptrdiff_t>(beam_count()),
                       std::mem_fn(&beam_reader::sees_pulses));
}

bool burst_reader::needs_closer_look() const
{
    // Pulses in the data rows alone would pass for compressed pilots.
    return !header || beam(useful_beams().front()).estimator.pilot_gain() < 1 ||
           10 * std::log10(plain_snr()) <
               header->mode.least_snr_db() + near_limit_margin_db;
}

void burst_reader::cancel_interference()
{
    read_received();
    for (size_t i = 0; i < beam_count(); ++i) {
        beam(i).cancel_interference();
    }
}

void burst_reader::read_header() { header = d_header.decode(heard_from(0)); }

by_antenna<size_t> burst_reader::useful_beams() const
{
    size_t best = 0;
    for (size_t i = 1; i < beam_count(); ++i) {
        best = beam(i).snr() > beam(best).snr() ? i : best;
    }
    if (!beam(best).has_channel) {
        refuse(channel_estimator::no_channel);
    }
    by_antenna<size_t> useful{ best };
    for (size_t i = 0; i < beam_count(); ++i) {
        if (i != best && beam(i).snr() > useful_beam_snr * beam(best).snr()) {
            useful.push_back(i);
        }
    }
    return useful;
}

const reception& burst_reader::heard_from(size_t block)
{
    const size_t first = block * d_layout.rows;
    d_channels.clear();
    d_heard.clear();
    for (const size_t index : useful_beams()) {
        const beam_reader& own = beam(index);
        d_heard.push_back({ &own.body[first],
                            &d_channels.emplace_back(own.estimator.channel(block)),
                            own.noise_var,
                            own.canceller.damaged().from(first) });
    }
    return d_heard;
}

void burst_reader::read_received()
{
    if (std::exchange(d_has_received, true)) {
        return;
    }
    burst_aligner::outputs places;
    for (size_t i = 0; i < beam_count(); ++i) {
        beam(i).received.resize(d_layout.body + 2 * burst_aligner::margin);
        places.push_back(beam(i).received.data());
    }
    if (d_burst->filtered.empty()) {
        d_aligner.read_body(places, burst_aligner::margin);
    } else {
        d_aligner.read_alike(d_burst->spans(), places);
    }
}

// The radio mirrors about its own centre, which the front end has shifted away from ours.
by_antenna<const gr_complex*> burst_reader::read_images()
{
    const double offset =
        d_burst->mixer_step / two_pi * d_layout.modem.samples_per_symbol;
    if (std::abs(offset) >= (1 + roll_off) / 2) {
        return {};
    }
    const size_t length = d_layout.body + 2 * burst_aligner::margin;
    d_images.resize(beam_count() * length);
    burst_aligner::outputs places;
    by_antenna<const gr_complex*> bodies;
    for (size_t i = 0; i < beam_count(); ++i) {
        bodies.push_back(places.emplace_back(&d_images[i * length]) +
                         burst_aligner::margin);
    }
    d_aligner.read_image(
        d_burst->spans(), 2 * d_burst->mixer_phase, 2 * d_burst->mixer_step, places);
    return bodies;
}

double burst_reader::input_power(size_t beam) const
{
    const beamformer& beams = d_aligner.beams();
    double power = 0;
    for (size_t antenna = 0; antenna < beams.antennas(); ++antenna) {
        power += std::norm(beams.gain(antenna, beam) / d_aligner.gain(antenna));
    }
    return power / static_cast<double>(beams.antennas());
}

// Neither the signals nor the noises of two beams are correlated, so their powers add.
std::vector<double> burst_reader::antenna_snrs_db() const
{
    const beamformer& beams = d_aligner.beams();
    std::vector<double> snrs_db;
    for (size_t antenna = 0; antenna < beams.antennas(); ++antenna) {
        double signal = 0;
        double noise = 1e-30;
        for (size_t i = 0; i < beams.antennas(); ++i) {
            const double gain = std::norm(beams.gain(antenna, i));
            const bool is_heard = i < beam_count() && beam(i).has_channel;
            signal += is_heard ? gain * beam(i).estimator.power() : 0;
            noise += gain * (is_heard ? beam(i).noise_var : beams.power(i));
        }
        snrs_db.push_back(
            std::max(10 * std::log10(signal / noise), burst_metadata::no_snr_db));
    }
    return snrs_db;
}

} // namespace gr::otfs
