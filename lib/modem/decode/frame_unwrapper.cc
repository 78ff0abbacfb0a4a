// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/frame_unwrapper.h"

#include "modem/decode/diagnosis.h"
#include "modem/format/frame_wrapper.h"
#include "modem/frame_collector.h"

#include <numeric>

namespace gr::otfs {
namespace {

// Paths outside the guard are reported if they pass both: they then cost 1 dB.
constexpr double notable_of_noise = 0.25;
constexpr double notable_of_signal = 1e-3;
// Notches smear the probes, so behind them only a stronger path counts.
constexpr double notable_of_notched = 0.05;
// Of the noise in the silence. Radios that add less, 0.4 dB, are not looked into.
constexpr double least_fault = 1.1;
// A frame is reported if its SNR is below both: this, and this share of its envelope's.
constexpr double harmful_snr = 100;
constexpr double notable_of_envelope = 0.1;
constexpr size_t least_known_samples = 64;

//! A detector that gets only one variance does best if pulses are turned down.
void flatten_noise(beam_state& beam)
{
    const std::vector<float>& excess = beam.pulses.excess();
    const auto heard = static_cast<float>(beam.power + beam.noise_var);
    // Among unknown data, the peaks of our own pass for weak pulses.
    const bool are_clear = !beam.expected.empty() || beam.pulses.level() > 4 * heard;
    double added = std::accumulate(beam.cells.begin(), beam.cells.end(), 0.0);
    for (size_t i = 0; i < excess.size(); ++i) {
        const float share = are_clear ? heard / (heard + excess[i]) : 1;
        beam.rest[i] *= share;
        added += share * excess[i];
    }
    beam.noise_var += added / static_cast<double>(beam.rest.size());
}

} // namespace

frame_unwrapper::frame_unwrapper(const air_config& air,
                                 std::shared_ptr<const frames> reference)
    : d_format(air),
      d_reference(std::move(reference)),
      d_layout(d_format.layout(!d_reference->empty())),
      d_reader(d_layout),
      d_head(d_layout),
      d_aligner(d_format),
      d_model(d_layout),
      d_sounder(d_layout),
      d_pilots(pilot_samples(air))
{
    d_pilots.resize(d_pilots.empty() ? 0 : d_layout.body);
    if (const std::optional<pilot_config>& pilots = air.own_pilots()) {
        d_own_fit.emplace(*pilots, estimator_config());
    }
}

void frame_unwrapper::decode(decoding_job& job)
{
    const found_burst& found = job.burst;
    burst_metadata& metadata = job.result.metadata;
    const envelope_header header = read_header(found, job.result);
    const by_antenna<probed_beam> probed = d_aligner.align(d_reader, d_burst.timing);
    d_reader.read_bodies(found, d_burst);
    for (size_t i = 0; i < probed.size(); ++i) {
        d_burst.beams[i].noise_var = probed[i].floor;
    }

    const bool has_channel = !d_reference->empty() || !d_pilots.empty();
    if (!d_reference->empty()) {
        fit_to_reference(found, (*d_reference)[header.number % d_reference->size()]);
    } else if (d_layout.has_pilots()) {
        fit_to_pilots();
    } else {
        take_as_heard(probed);
        for (size_t i = 0; i < probed.size() && d_own_fit; ++i) {
            fit_to_own_pilots(*d_own_fit, d_burst.beams[i]);
        }
    }

    for (size_t i = 0; i < probed.size(); ++i) {
        beam_state& beam = d_burst.beams[i];
        beam.noise_var = beam.power > 0 ? beam.noise_var : probed[i].noise_var;
    }

    metadata = burst_reader::metadata_of(found, d_burst.timing);
    metadata.clock_offset_ppm = -d_burst.timing.drift * 1e6;
    metadata.frame = header.number;
    metadata.qam = header.qam;
    write_levels(d_burst, d_layout.mean_power(), metadata);
    metadata.snr_db = std::max(metadata.snr_db, std::optional(burst_metadata::no_snr_db));
    job.result.interference = strongest_interference(d_layout, found, d_burst);
    job.result.channel = d_burst.beams[d_burst.best_beam()].channel;

    received_frame& frame = job.result.frame.emplace();
    frame.number = header.number;
    for (beam_state& beam : d_burst.beams) {
        flatten_noise(beam);
        frame.samples.emplace_back(beam.rest.data(),
                                   beam.rest.data() + d_format.air.frame().samples());
        frame.noise_vars.push_back(beam.noise_var);
        if (has_channel) {
            frame.channels.push_back(beam.channel);
        }
    }
    frame.fault = guard_fault(probed);
    frame.fits_guard = frame.fault.empty();
    if (has_channel && (frame.fits_guard || d_burst.snr() == 0)) {
        frame.fault = fit_fault(probed, header.number);
    }
    // A frame that is not the reference's shows less than the noise.
    if (job.is_measured && (d_layout.has_pilots() || !d_reference->empty()) &&
        (frame.fault.empty() || d_burst.snr() > 1)) {
        const gr_complex* const sent =
            d_reference->empty() ? nullptr : d_burst.sent.data();
        job.result.measured.take(d_sounder.sound(found, d_reader.white(), d_burst, sent),
                                 d_layout.modem.symbol_rate());
    }
}

envelope_header frame_unwrapper::read_header(const found_burst& found,
                                             received_burst& result)
{
    result.metadata = burst_reader::metadata_of(found);
    const envelope_header header =
        envelope_header::parse(d_head.decode(found, d_reader, d_burst.timing));
    result.air = header.air(d_format.air.sample_rate());
    const auto own = envelope_header::geometry::of(d_format.air);
    if (!(header.body == own)) {
        refuse(frame_collector::other_air,
               header.body.in_words(),
               ", and this receiver expects ",
               own.in_words());
    }
    if (found.is_cut) {
        refuse("the next burst began before its end");
    }
    if (!found.holds(d_format.air.frame().samples())) {
        refuse("the samples ended before it did");
    }
    return header;
}

void frame_unwrapper::fit_to_reference(const found_burst& found,
                                       const std::vector<gr_complex>& frame)
{
    d_burst.sent = d_pilots;
    d_burst.sent.resize(d_layout.body);
    kernels().add_multiple(frame.data(), 1, d_burst.sent.data(), frame.size());
    d_burst.certain_blocks = d_layout.blocks;

    for (beam_state& beam : d_burst.beams) {
        d_model.fit_to_known(d_burst.sent, beam);
        // Other signals were in the silence too, and may have hidden a fault.
        if (beam.data_error > least_fault * beam.noise_var || !beam.has_plain_noise) {
            d_reader.read_images(found, d_burst);
            d_model.fit_radios(d_burst, beam);
        }
        beam.noise_var = beam.data_error + beam.pulses.missed();
        if (!d_pilots.empty() && beam.power > 0) {
            d_model.take_away(d_pilots, beam);
        }
        kernels().add_multiple(beam.expected.data(), 1, beam.rest.data(), d_layout.body);
    }
}

void frame_unwrapper::fit_to_pilots()
{
    for (beam_state& beam : d_burst.beams) {
        d_model.fit_to_pilots(beam);
        if (!beam.has_plain_noise) {
            d_model.fit_interference(beam);
        }
    }
}

void frame_unwrapper::fit_to_own_pilots(pilot_fit& fit, beam_state& beam)
{
    beam.set_channel(fit.fit_to_pilots(beam.rest.data(), beam.noise_var));
    if (beam.power > 0) {
        d_model.take_away(d_pilots, beam);
    } else {
        beam.set_channel({});
    }
}

// Only the envelope can tell another signal from a line in the user's own spectrum.
void frame_unwrapper::take_as_heard(const by_antenna<probed_beam>& probed)
{
    for (size_t i = 0; i < probed.size(); ++i) {
        beam_state& beam = d_burst.beams[i];
        d_model.begin(beam);
        beam.power = probed[i].power;
        beam.noise_var = probed[i].noise_var;
        if (d_reader.is_disturbed()) {
            d_model.notch(beam);
        }
    }
}

std::string frame_unwrapper::guard_fault(const by_antenna<probed_beam>& probed) const
{
    double inside = 0;
    double outside = 0;
    for (const probed_beam& beam : probed) {
        inside += beam.power / beam.noise_var;
        outside += beam.outside / beam.noise_var;
    }
    if (outside <
        std::max(notable_of_noise,
                 (d_reader.is_disturbed() ? notable_of_notched : notable_of_signal) *
                     inside)) {
        return {};
    }
    return text("its channel does not fit its guard: the paths spread over ",
                d_aligner.delay_span() ? text(*d_aligner.delay_span())
                                       : text("more than ", d_format.period / 2),
                " symbols, ",
                d_format.air.pilots() == "none" ? "the guard holds "
                                                : "the guard beside the pilots holds ",
                d_format.taps - 1,
                ", and the rest is ",
                std::round(10 * std::log10(inside / outside)),
                " dB below the signal");
}

//! The probes tell how well a frame should fit, whatever it holds.
std::string frame_unwrapper::fit_fault(const by_antenna<probed_beam>& probed,
                                       uint32_t number) const
{
    double foretold = 0;
    for (const probed_beam& beam : probed) {
        foretold += beam.power / beam.noise_var;
    }
    const double snr = d_burst.snr();
    if (snr > std::min(harmful_snr, notable_of_envelope * foretold)) {
        return {};
    }
    if (!d_reference->empty() && snr < 1) {
        return text("it is not like frame ",
                    number % d_reference->size(),
                    " of the reference, so its channel is unknown");
    }
    if (snr == 0) {
        return burst_model::no_channel;
    }
    return text("its SNR is ",
                std::round(10 * std::log10(snr)),
                " dB and its envelope's ",
                std::round(10 * std::log10(foretold)),
                " dB: its channel is too fast or too long, its peaks were cut, or "
                "another signal hit it");
}

decoder_maker frame_unwrappers(const air_config& air,
                               const frame_unwrapper::frames& reference)
{
    if (!reference.empty() && air.frame().samples() < least_known_samples) {
        refuse("reference has frames of ",
               air.frame().samples(),
               " samples; a channel can be fitted to ",
               least_known_samples,
               " or more");
    }
    if (const std::optional<pilot_config>& pilots = air.own_pilots()) {
        pilot_fit(*pilots, {}); // refuses here, and not on a decoding thread
    }
    for (size_t i = 0; i < reference.size(); ++i) {
        require_frame_fits(air, reference[i], text("reference[", i, "]"));
    }
    return [air, shared = std::make_shared<const frame_unwrapper::frames>(reference)] {
        return [own = std::make_shared<frame_unwrapper>(air, shared)](decoding_job& job) {
            own->decode(job);
        };
    };
}

} // namespace gr::otfs
