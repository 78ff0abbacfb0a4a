// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/modem_simulator.h"

#include "dsp/checks.h"
#include "modem/format/burst_plan.h"

#include <bitset>

namespace gr::otfs {
namespace {

constexpr size_t max_silence = 2048; // samples before a burst

} // namespace

modem_simulator::modem_simulator(const modem_config& modem,
                                 int qam,
                                 const std::string& code_rate,
                                 const channel_config& channel,
                                 const link_conditions& conditions,
                                 bool perfect_knowledge,
                                 uint64_t seed)
    : d_modem(modem),
      d_channel(at_sample_rate(channel, modem.sample_rate)),
      d_conditions(conditions),
      d_seed(seed),
      d_mode(packet_mode(modem, qam, code_rate)),
      d_layout(burst_plan(modem, d_mode).longest()),
      d_words(frame_code(d_layout.frame(qam), d_mode.rate).words()),
      d_transmitter(modem, { qam, code_rate, conditions.backoff_db }),
      d_multipath(modem.frame()),
      // One thread, since the sweep has a simulator for each core.
      d_receiver(modem, { 1, false, {}, {}, conditions.antennas }),
      d_sent(d_transmitter.frame_bytes()),
      d_faded(max_silence + d_layout.samples()),
      d_received(conditions.antennas)
{
    conditions.settings(modem);
    if (model_named(channel.profile).has_trajectory() && !channel.fractional_doppler) {
        refuse("fractional_doppler is false; the modem on '",
               channel.profile,
               "' needs it true");
    }
    if (perfect_knowledge) {
        d_conditions.carrier_offset_hz = d_conditions.clock_offset_ppm = 0;
        d_ideal.emplace(d_layout, d_mode, conditions.backoff_db);
    }
}

modem_simulator::~modem_simulator() = default;

std::vector<frame_outcome>
modem_simulator::run(double snr_db, uint64_t first_frame, size_t frames)
{
    noise_variance(snr_db);
    d_conditions.snr_db = snr_db;
    std::vector<frame_outcome> outcomes(frames);
    for (size_t i = 0; i < frames; ++i) {
        outcomes[i] = run_frame(first_frame + i);
    }
    return outcomes;
}

frame_outcome modem_simulator::run_frame(uint64_t index)
{
    random_engine engine = make_engine(d_seed, index, random_stream::bits);
    const size_t start = engine() % max_silence;
    std::generate(d_sent.begin(), d_sent.end(), std::ref(engine));
    const std::vector<gr_complex>& burst = d_transmitter.modulate(index, d_sent);
    by_antenna<channel_state> channels;
    for (size_t antenna = 0; antenna < d_received.size(); ++antenna) {
        std::fill(d_faded.begin(), d_faded.end(), gr_complex());
        std::copy(burst.begin(), burst.end(), &d_faded[start]);
        radio_faults faults(d_conditions.settings(d_modem), d_seed, index, antenna);
        faults.transmit(d_faded.data(), d_faded.size());
        channels.push_back(fade(index, antenna, faults));
        faults.receive(d_faded.data(), d_faded.size(), d_received[antenna]);
    }
    return compare(
        d_ideal ? d_ideal->decode(
                      d_received, start, channels, noise_variance(d_conditions.snr_db))
                : receive());
}

//! Returns the channel if one state holds for the burst, as the ideal receiver needs it.
channel_state modem_simulator::fade(uint64_t index, size_t antenna, radio_faults& faults)
{
    const frame_config frame = d_modem.frame();
    const size_t count = d_faded.size();
    std::vector<path> paths;
    const auto apply = [&](size_t first, size_t run) {
        d_multipath.begin_frame(paths);
        d_multipath.process(&d_faded[first], &d_faded[first], run);
    };
    d_multipath.clear_history();
    if (d_channel.measured) {
        channel_state taps = replay(d_channel, d_modem.samples_per_symbol)
                                 .draw(d_seed, index, count, antenna);
        d_multipath.begin_frame(taps);
        d_multipath.process(d_faded.data(), d_faded.data(), count);
        return taps;
    }
    if (!model_named(d_channel.profile).has_trajectory()) {
        paths = draw_paths(frame, d_channel, d_seed, index, static_cast<int>(antenna));
        apply(0, count);
        return paths;
    }
    trajectory place(d_channel, d_seed, index, count);
    if (d_ideal) {
        paths = place.paths(frame, d_channel, count, antenna);
        if (paths.size() == 1) {
            paths[0].doppler = 0; // it is a carrier offset, which that receiver is spared
        }
        apply(0, count);
        return paths;
    }
    faults.set_time_compression(place.time_compression(d_channel));
    const size_t step = trajectory::steady_samples(d_channel);
    for (size_t first = 0; first < count; first += step) {
        paths = place.paths(frame, d_channel, step, antenna);
        apply(first, std::min(step, count - first));
        place.advance(d_channel, static_cast<double>(step));
    }
    return {};
}

//! The burst whose header names the mode that was sent, or an empty one.
received_burst modem_simulator::receive()
{
    received_burst heard;
    d_receiver.set_burst_handler([&](const received_burst& burst) {
        const transmitter_config& sent = d_transmitter.config();
        if (burst.metadata.qam == sent.qam &&
            burst.metadata.code_rate == sent.code_rate) {
            heard = burst;
        }
    });
    std::vector<const gr_complex*> antennas;
    antennas.reserve(d_received.size());
    for (const std::vector<gr_complex>& samples : d_received) {
        antennas.push_back(samples.data());
    }
    d_receiver.push(antennas, d_received.front().size());
    d_receiver.flush();
    d_receiver.set_burst_handler(nullptr);
    return heard;
}

frame_outcome modem_simulator::compare(received_burst burst) const
{
    burst.bytes.resize(d_sent.size()); // a lost burst reads as zeros
    frame_outcome outcome;
    outcome.iterations = burst.metadata.iterations.value_or(0);
    const size_t word_bytes = d_sent.size() / d_words;
    for (size_t first = 0; first < d_sent.size(); first += word_bytes) {
        const size_t before = outcome.bit_errors;
        for (size_t i = first; i < first + word_bytes; ++i) {
            outcome.bit_errors += std::bitset<8>(d_sent[i] ^ burst.bytes[i]).count();
        }
        outcome.word_errors += outcome.bit_errors > before ? 1 : 0;
    }
    return outcome;
}

} // namespace gr::otfs
