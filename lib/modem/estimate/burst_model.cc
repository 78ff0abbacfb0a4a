// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/burst_model.h"

namespace gr::otfs {
namespace {

constexpr size_t max_tones = 8;
constexpr int known_rounds = 3;
constexpr double useful_cure = 0.05; // of the error; less is not worth a new fit

} // namespace

burst_model::burst_model(const block_layout& layout)
    : d_layout(layout),
      d_pilots(layout.pilots()),
      d_channel(layout),
      d_tones(layout),
      d_notches(layout),
      d_radio(layout),
      d_meter(layout),
      d_filter(layout)
{
}

void burst_model::begin(beam_state& beam) const
{
    beam.rest.resize(d_layout.body);
    copy_samples(beam.body(), beam.rest.data(), d_layout.body);
    beam.expected.clear();
    beam.set_channel({});
    beam.radio = {};
    beam.tones.clear();
    beam.notched.clear();
    beam.notched_peak.reset();
    beam.pulses.clear();
    beam.cells.clear();
}

void burst_model::fit_to_pilots(beam_state& beam)
{
    begin(beam);
    while (true) {
        const bool is_foretold = d_channel.fit_to_pilots(beam);
        const std::optional<double> peak = d_meter.find_colour(beam);
        if (!peak || beam.tones.size() == max_tones || !d_tones.cancel(*peak, beam)) {
            beam.has_plain_noise = is_foretold && !peak && d_meter.is_steady(beam);
            return;
        }
    }
}

void burst_model::fit_interference(beam_state& beam)
{
    const bool has_narrow_signal = is_coloured(beam);
    const double plain_snr = beam.snr();
    // Under a strong signal, the channel's estimate is mostly that signal.
    d_channel.add_pilots(beam, 1);
    beam.power = 0;
    cancel_interference(has_narrow_signal, beam);
    d_channel.fit_to_pilots(beam);
    // A path that rises from a long fade looks like pulses, which then explain less than
    // plain noise did.
    if (!beam.pulses.excess().empty() && beam.notched.empty() &&
        beam.power < plain_snr / 2 * (beam.noise_var + beam.pulses.missed())) {
        beam.pulses.clear();
        d_channel.fit_to_pilots(beam);
    }
    d_meter.mark_colour(beam);
    beam.noise_var += beam.pulses.missed();
}

// Another signal is in the null rows too. A peak of our own fading is not.
bool burst_model::is_coloured(const beam_state& beam)
{
    return !beam.notched.empty() || d_meter.find_colour(beam);
}

void burst_model::cancel_interference(bool has_narrow_signal, beam_state& beam)
{
    beam.cells.clear();
    if (has_narrow_signal) {
        d_notches.apply(beam);
    }
    beam.pulses.find(beam.rest.data());
}

void burst_model::fit_to_data(burst_state& burst)
{
    for (beam_state& beam : burst.beams) {
        if (beam.power > 0) {
            fit_to_data(burst, beam);
        }
    }
}

void burst_model::fit_to_data(const burst_state& burst, beam_state& beam)
{
    const size_t count = d_layout.body;
    d_sent = burst.sent;
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        d_sent[block * d_layout.rows + d_layout.pilot_row] =
            beam.radio.pilot_gain * d_pilots[block];
    }
    d_filter.load(beam.channel);
    d_filter.apply(d_sent, beam.expected);

    // The radios' faults come first, since what they leave could pass for interference.
    fit_faults(burst, d_sent, beam);
    cancel_interference(is_coloured(beam), beam);
    weigh(beam.rest.data(), d_meter.weigh_symbols(beam).data(), d_scratch.data(), count);
    d_channel.fit_to_data(d_sent, d_scratch, beam);
    d_meter.mark_colour(beam);
    beam.noise_var += beam.pulses.missed();
    beam.noise_var += beam.power * beam.radio.phase.error_variance;

    kernels().add_multiple(beam.expected.data(), 1, beam.rest.data(), count);
    d_channel.add_pilots(beam, -1);
}

void burst_model::fit_channel(const std::vector<gr_complex>& sent, beam_state& beam)
{
    if (!d_known) {
        d_known.emplace(d_layout);
    }
    d_known->fit(sent, beam);
}

void burst_model::fit_to_known(const std::vector<gr_complex>& sent, beam_state& beam)
{
    begin(beam);
    fit_channel(sent, beam);
    std::optional<double> peak;
    while ((peak = d_meter.find_colour(beam)) && beam.tones.size() < max_tones &&
           d_tones.cancel(*peak, beam)) {
        fit_channel(sent, beam);
    }
    beam.has_plain_noise = beam.tones.empty();
    // Each cure lets the channel show better, and that lets the cures see further.
    for (int round = 0; round < known_rounds && (peak || !d_meter.is_steady(beam));
         ++round) {
        cancel_interference(peak.has_value(), beam);
        if (beam.notched.empty() && beam.pulses.excess().empty()) {
            return;
        }
        beam.has_plain_noise = false;
        fit_channel(sent, beam);
    }
}

void burst_model::fit_radios(burst_state& burst, beam_state& beam)
{
    for (int round = 0; round < known_rounds && beam.power > 0; ++round) {
        const double error = beam.data_error;
        d_filter.load(beam.channel);
        fit_faults(burst, burst.sent, beam);
        d_meter.weigh_symbols(beam);
        if (beam.data_error > (1 - useful_cure) * error) {
            beam.data_error = error; // which allows for what the taps took in
            return;
        }
        fit_channel(burst.sent, beam);
    }
}

void burst_model::take_away(const std::vector<gr_complex>& sent, beam_state& beam)
{
    d_filter.load(beam.channel);
    d_filter.apply(sent, d_scratch);
    kernels().add_multiple(d_scratch.data(), -1, beam.rest.data(), d_layout.body);
}

//! With the beam's channel in the filter, and its output in `expected`.
void burst_model::fit_faults(const burst_state& burst,
                             const std::vector<gr_complex>& sent,
                             beam_state& beam)
{
    d_scratch.resize(d_layout.body);
    conjugate(sent.data(), d_scratch.data(), d_layout.body);
    d_filter.apply(d_scratch, d_tx_term);
    d_radio.fit(burst, d_tx_term, beam);
}

const reception& burst_model::heard_from(const burst_state& burst, size_t block)
{
    const size_t first = block * d_layout.rows;
    const auto or_null = [](const std::vector<float>& values) {
        return values.empty() ? nullptr : values.data();
    };
    d_channels.clear();
    d_heard.clear();
    for (size_t i = 0; i < burst.beams.size(); ++i) {
        const beam_state& beam =
            burst.beams[(burst.best_beam() + i) % burst.beams.size()];
        if (const channel_state* channel = &beam.channel; beam.power > 0) {
            if (block > 0) {
                channel = &d_channels.emplace_back(channel->delays(),
                                                   channel->gains(),
                                                   channel->start() -
                                                       static_cast<double>(first),
                                                   channel->spacing());
            }
            const damage damaged{ or_null(beam.pulses.excess()), or_null(beam.cells) };
            d_heard.push_back(
                { &beam.rest[first], channel, beam.noise_var, damaged.from(first) });
        }
    }
    if (d_heard.empty()) {
        refuse(no_channel);
    }
    return d_heard;
}

} // namespace gr::otfs
