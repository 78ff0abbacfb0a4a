// SPDX-License-Identifier: GPL-3.0-or-later
// Uses the C++ names that release 1.1.0 added. Later releases must build it unchanged.
#include <cassert>
#include <gnuradio/otfs/antennas.h>
#include <gnuradio/otfs/burst_receiver.h>
#include <gnuradio/otfs/burst_transmitter.h>
#include <gnuradio/otfs/channel_config.h>
#include <gnuradio/otfs/channel_emulator_cc.h>
#include <gnuradio/otfs/decoder.h>
#include <gnuradio/otfs/decoder_cb.h>
#include <gnuradio/otfs/detector_cc.h>
#include <gnuradio/otfs/encoder.h>
#include <gnuradio/otfs/fault_config.h>
#include <gnuradio/otfs/link_config.h>
#include <gnuradio/otfs/link_layer.h>
#include <gnuradio/otfs/modulation.h>
#include <gnuradio/otfs/packet_sink.h>
#include <gnuradio/otfs/packet_source.h>
#include <gnuradio/otfs/radio_channel_cc.h>
#include <gnuradio/otfs/received_burst.h>
#include <gnuradio/otfs/receiver.h>
#include <gnuradio/otfs/stream_receiver.h>
#include <gnuradio/otfs/stream_transmitter.h>
#include <gnuradio/otfs/tf_mmse_cc.h>
#include <gnuradio/otfs/transmitter.h>

using namespace gr::otfs;

namespace {

const modem_config modem("low_latency");
const std::vector<uint8_t> message = { 1, 2, 3 };

void use_configs()
{
    const frame_config frame(64, 16, 0, 16, "cp", 4, "walsh");
    assert(std::string(frame.guard()) + frame.transform() == "cpwalsh");
    assert(frame.guard_samples() == 4 && frame.max_delay() == 4);
    assert(frame.block_samples() == 68 && frame.samples() == 68 * 16);
    assert(modem.bandwidth_hz() == 2.4e6 && modem.min_iq_rate() == 2.4e6);
    assert(modem.min_iq_rate(1e5) == 2.6e6);
    assert(profiles().size() >= 3 && code_rates().size() >= 5);
    assert(channel_models().size() >= 3);
    static_assert(max_antennas >= 4);

    channel_config model("tdl_a");
    model.delay_spread_ns = 100;
    model.fading = "single_shift";
    model.start_s = model.antenna_correlation = 0;
    assert(model.max_delay_s() > 9e-7);
    assert(!draw_paths(frame_config(), model, 1, 0, 1).empty());
    model.taps = { channel_config::tap{ 0, -3, true } };
    assert(model.taps[0].delay_ns == 0 && model.taps[0].power_db < 0 &&
           model.taps[0].los);
}

void use_antennas()
{
    const frame_config frame(64, 16, 8, 4);
    encoder coder(frame, "1/2");
    const std::vector<uint8_t> bits(coder.bits(), 1);
    const std::vector<std::vector<gr_complex>> heard(2,
                                                     modulate(frame, coder.encode(bits)));
    const std::vector<channel_state> channels(2, channel_state({ path{} }));
    assert(decoder(frame).decode(heard, channels, { 1e-3, 1e-3 }).bits == bits);
    assert(detector(frame).detect(heard, channels, { 1e-3, 1e-3 }, {}).snr_db > 10);

    channel_emulator_cc::make(frame, channel_config("jakes"), 9, 2, false, "", 2);
    tf_mmse_cc::make(frame, true, {}, 0.1, "", 2);
    detector_cc::make(frame, {}, {}, 0.1, "", 2);
    decoder_cb::make(frame, {}, true, {}, 0.1, "", 2);
}

std::vector<gr_complex> use_transmitter()
{
    burst_transmitter sender(modem);
    sender = burst_transmitter(modem, { 4, "1/2", 14, {}, 0 });
    transmitter_config config = sender.config();
    config.qam = 16;
    config.code_rate = "2/3";
    config.backoff_db = 14;
    config.iq_rate = modem.sample_rate;
    config.iq_offset = 0;
    sender.set_config(config);
    assert(sender.push(message).empty());
    std::vector<gr_complex> samples = sender.flush();
    assert(samples == transmit(modem, { message }, config));
    const transmitter_statistics sent = sender.statistics();
    assert(sent.packets == 1 && sent.frames == 1 && sent.limited_samples == 0);
    assert(sender.modulate(7, std::vector<uint8_t>(sender.frame_bytes())).size() ==
           samples.size());
    return samples;
}

void use_metadata(const burst_metadata& burst)
{
    assert(std::abs(burst.start_sample) < 4 && std::abs(burst.carrier_offset_hz) < 100);
    assert(std::abs(burst.clock_offset_ppm) <= 100 && !burst.mirrored);
    assert(burst.gaps + burst.cut_bursts == 0 && burst.antenna_snr_db.empty());
    assert(burst.snr_db > 30 && burst.snr_db != burst_metadata::no_snr_db);
    assert(burst.frame == 0U && burst.qam == 16 && burst.code_rate == "2/3");
    assert(burst.iterations >= 0);
}

void use_statistics(const receiver_statistics& seen)
{
    const input_statistics& input = seen;
    assert(input.samples == modem.burst_samples() && input.level_dbfs < -14);
    assert(input.clipped_samples + input.bad_samples + input.gaps == 0);
    assert(input.bursts == 1 && input.cut_bursts + input.foreign_bursts == 0);
    assert(input.foreign_profile.empty() && input.iq_offset == 0 && !input.mirrored);
    const frame_statistics& frames = seen;
    assert(frames.frames == 1 && frames.failed_frames + frames.dropped_frames == 0);
    assert(frames.packets == 1 && frames.missed_packets == 0);
    use_metadata(seen.last_burst.value());

    const trouble_report& found = seen.troubles;
    assert(!found.interference && !found.rx_iq && !found.tx_iq && !found.tx_leak_dbc);
    assert(!found.phase_noise_hz && !found.compression_db && !found.snr_limit_db);
    const interference_report other{ "tone", 1e3, -20, 3 };
    assert(other.kind == "tone" && other.frequency_hz == 1e3);
    assert(other.level_dbfs == -20 && other.level_dbc == 3);
    const iq_imbalance imbalance{ 1, 5 };
    assert(imbalance.gain_db == 1 && imbalance.phase_deg == 5);
}

void use_receiver(const std::vector<gr_complex>& samples)
{
    receiver_config config{ 1, false, {}, {}, 1, false };
    assert(config.threads <= receiver_config::max_threads && config.antennas == 1);
    assert(!config.drop_when_late && !config.low_delay);
    assert(!config.iq_rate && !config.iq_offset);
    burst_receiver listener(modem);
    listener = burst_receiver(modem, config);
    received_burst burst;
    listener.set_burst_handler([&](const received_burst& each) { burst = each; }, true);
    const std::vector<packet> packets = listener.push(samples.data(), samples.size());
    assert(packets.size() == 1 && packets[0].data == message && packets[0].sequence == 0);
    use_metadata(packets[0].metadata);
    use_metadata(burst.metadata);
    assert(burst.fault.empty() && burst.channel.is_sampled() && !burst.bytes.empty());
    assert(burst.symbols.size() == modem.frame().symbols() && burst.word_ok.front());
    assert(burst.packets.size() == 1 && burst.troubles && !burst.interference);
    use_statistics(listener.statistics());

    assert(listener.push(std::vector{ samples.data() }, 0, false).empty());
    assert(listener.pending() == 0 && listener.poll(0).empty());
    listener.mark_gap();
    listener.retune(modem.sample_rate, 0);
    assert(listener.drain().empty() && listener.flush().empty());
    assert(receive(modem, samples).size() == 1);
    assert(receive(modem, std::vector(2, samples), config).size() == 1);
}

void use_faults()
{
    fault_config faults;
    faults.tones = { fault_config::tone{ 10, 1e5, 0 } };
    faults.band = fault_config::noise_band{ 0, 1e5, 1e4 };
    faults.pulses = fault_config::noise_pulses{ 20, 1e-5, 0.05 };
    faults.dropouts = fault_config::signal_dropouts{ 1e-3, 0.05 };
    faults.tx_iq = faults.rx_iq = fault_config::iq_imbalance{ 1, 5 };
    faults.next_channel_dbc = faults.tx_leak_dbc = faults.saturation_dbc = 5;
    faults.phase_noise_hz = 10;
    require_valid(faults);
    require_valid(faults, modem.sample_rate);
    const auto [dbc, hz, drift_hz_per_s] = faults.tones[0];
    assert(faults.tones[0].dbc == dbc && faults.tones[0].hz == hz);
    assert(faults.tones[0].drift_hz_per_s == drift_hz_per_s);
    assert(faults.band->dbc == 0 && faults.band->hz > faults.band->width_hz);
    assert(faults.pulses->dbc == 20 && faults.pulses->duty == faults.dropouts->duty);
    assert(faults.pulses->length_s < faults.dropouts->length_s);
    assert(faults.tx_iq->gain_db < faults.tx_iq->phase_deg);
    static_assert(fault_config::max_tones >= 4);

    const auto air = radio_channel_cc::make(
        modem, channel_config("eva"), 9, 0, 0, 1, 14, 5e6, faults, 2);
    air->set_carrier_offset_hz(1e3);
    air->set_clock_offset_ppm(5);
    air->set_tones(faults.tones);
    air->set_band(faults.band);
    air->set_next_channel_dbc({});
    air->set_pulses(faults.pulses);
    air->set_tx_iq(faults.tx_iq);
    air->set_rx_iq(faults.rx_iq);
    air->set_tx_leak_dbc(-10);
    air->set_phase_noise_hz(0);
    air->set_saturation_dbc(6);
    air->set_dropouts(faults.dropouts);
}

template <class Block>
void retune(const Block& block)
{
    block->set_iq_rate(5e6);
    block->set_iq_offset(1e5);
    assert(pmt::is_dict(block->statistics()));
}

// Each block is made twice: with its defaults, and with every argument.
void use_blocks()
{
    const std::shared_ptr<packet_source> source = transmitter::make();
    assert(source->send(message, 1) && source->dropped_packets() == 0);
    const std::shared_ptr<packet_sink> sink = receiver::make();
    sink->set_packet_handler([](const pmt::pmt_t&) {});
    retune(transmitter::sptr(transmitter::make(modem, {}, "length")));
    retune(receiver::sptr(receiver::make(modem, {})));

    retune(stream_receiver::make());
    retune(stream_receiver::sptr(stream_receiver::make(modem, {}, true, "length")));
    retune(stream_transmitter::make());
    const stream_transmitter::sptr stream =
        stream_transmitter::make(modem, {}, 0.01, "length");
    stream->set_qam(16);
    stream->set_code_rate("2/3");
    stream->set_max_wait_s(0.1);

    const link_config link{ 7, 16, "1/2", 3 };
    require_valid(link);
    assert(link.link_id == 7 && link.qam == 16 && link.code_rate && link.retries == 3);
    static_assert(link_config::max_packet_bytes >= 65535);
    assert(pmt::is_dict(link_layer::make()->statistics()));
    const link_layer::sptr layer = link_layer::make(modem, link);
    layer->set_packet_handler([](const pmt::pmt_t&) {});
    layer->send(message);
}

} // namespace

int main()
{
    use_configs();
    use_antennas();
    use_receiver(use_transmitter());
    use_faults();
    use_blocks();
}
