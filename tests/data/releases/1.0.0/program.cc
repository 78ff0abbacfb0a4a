// SPDX-License-Identifier: GPL-3.0-or-later
// Uses the public C++ names of release 1.0.0. Later releases must build it unchanged.
#include <cassert>
#include <gnuradio/otfs/api.h>
#include <gnuradio/otfs/burst_shaper_cc.h>
#include <gnuradio/otfs/channel_config.h>
#include <gnuradio/otfs/channel_emulator_cc.h>
#include <gnuradio/otfs/channel_estimator_cc.h>
#include <gnuradio/otfs/channel_state.h>
#include <gnuradio/otfs/channel_tag.h>
#include <gnuradio/otfs/decoder.h>
#include <gnuradio/otfs/decoder_cb.h>
#include <gnuradio/otfs/demodulator_cc.h>
#include <gnuradio/otfs/detector.h>
#include <gnuradio/otfs/detector_cc.h>
#include <gnuradio/otfs/encoder.h>
#include <gnuradio/otfs/encoder_bc.h>
#include <gnuradio/otfs/frame_block.h>
#include <gnuradio/otfs/frame_config.h>
#include <gnuradio/otfs/instruction_set.h>
#include <gnuradio/otfs/modem_config.h>
#include <gnuradio/otfs/modulation.h>
#include <gnuradio/otfs/modulator_cc.h>
#include <gnuradio/otfs/packet_decoder.h>
#include <gnuradio/otfs/packet_encoder.h>
#include <gnuradio/otfs/qam_demapper_cb.h>
#include <gnuradio/otfs/qam_mapper_bc.h>
#include <gnuradio/otfs/radio_channel_cc.h>
#include <gnuradio/otfs/synchronizer_cc.h>
#include <gnuradio/otfs/tf_mmse_cc.h>

using namespace gr::otfs;

namespace {

const frame_config frame(64, 16, 8, 16);
const std::vector<path> paths = { { 0.8F, 0, 1.5 }, { { 0, 0.4F }, 3, -2 } };

void use_configs()
{
    assert(frame_config() == frame_config(512, 128, 32, 4));
    assert(frame.delay_bins() - frame.null_rows() == frame.data_rows());
    assert(frame.doppler_bins() == 16 && frame.qam() == 1 << frame.bits_per_symbol());
    assert(frame.samples() == 1024 && frame.symbols() == 896 && frame.bits() == 3584);
    static_assert(frame_config::max_delay_bins >= 65536 &&
                  frame_config::max_doppler_bins >= 4096 &&
                  frame_config::max_samples >= 1 << 22);

    modem_config modem("low_latency");
    assert(modem.payload_bytes(16, "1/2") == 340 && modem.bit_rate(16, "1/2") > 1.8e6);
    assert(modem.burst_samples() > 0 && modem.max_delay_s() > 5e-6);
    assert(modem.max_doppler_hz() > 2700 && modem.max_carrier_offset_hz() > 160e3);
    assert(modem.max_clock_offset_ppm() >= 100);
    modem.delay_bins = 64;
    modem.doppler_bins = 32;
    modem.null_rows = 24;
    modem.samples_per_symbol = 4;
    modem.sample_rate = 4e6;
    assert(modem.symbol_rate() == 1e6 && modem.frame(16).doppler_bins() == 32);
    static_assert(modem_config::max_packet_bytes >= 65536);

    set_instruction_set(instruction_sets().front());
    assert(instruction_set() == instruction_sets().front());
}

void use_channels()
{
    channel_config model("epa");
    model.sample_rate = 1e6;
    model.carrier_hz = 2e9;
    model.doppler_spectrum = "uniform";
    model.fractional_doppler = model.fractional_delay = model.continuous = false;
    model.set_speed_kmh(100);
    assert(model.profile == "epa" && model.doppler_hz > 180);
    assert(!draw_paths(frame, model, 1).empty() &&
           !draw_paths(frame, model, 1, 2).empty());
    const path second = channel_config(paths).paths[1];
    assert(second.gain.imag() == 0.4F && second.delay == 3 && second.doppler == -2);

    const channel_state taps({ 2 }, { 1, 1 }, 0, 1024);
    assert(taps.is_sampled() && taps.delays()[0] == 2 && taps.gains().size() == 2);
    assert(taps.start() == 0 && taps.spacing() == 1024);
    assert(channel_from_pmt(channel_to_pmt(paths, 0.1)).paths().size() == 2);
    const std::vector<std::vector<float>> powers = delay_doppler_response(frame, taps);
    assert(!powers.empty());
    static_assert(channel_state::max_paths >= 4096);
}

void use_detector_and_decoder()
{
    const std::vector<uint8_t> bits(frame.bits(), 1);
    const std::vector<gr_complex> sent = modulate(frame, map_bits(frame, bits), "otfs");
    assert(demodulate(frame, sent).size() == frame.samples());

    detector_config config;
    config.algorithm = "rake";
    config.iterations = detector_config::max_iterations;
    config.init = "tf_mmse";
    config.early_stop = config.llrs = true;
    config.combining = "mrc";
    config.damping = 0.1;
    config.max_taps = 2;
    detector rake(frame);
    rake = detector(frame, config);
    rake.set_iterations(5);
    const detection& found =
        rake.detect(apply_channel(frame, sent, paths), paths, 1e-3, {});
    assert(demap_symbols(rake.frame(), found.symbols) == bits && found.snr_db > 10);
    assert(found.estimates.size() == frame.symbols() && found.llrs.size() == bits.size());
    assert(found.iterations <= rake.config().iterations);

    decoder_config coding;
    coding.code_rate = "3/4";
    coding.turbo = false;
    coding.ldpc_iterations = 10;
    coding.detector.algorithm = "auto";
    encoder coder(frame, coding.code_rate);
    decoder solver(coder.frame(), coding);
    solver.set_iterations(5);
    const std::vector<uint8_t> message(coder.bits(), 1);
    const decoding& read = solver.decode(
        modulate(solver.frame(), coder.encode(message)), channel_state({ path{} }), 1e-3);
    assert(read.bits == message && solver.bits() == message.size() && read.snr_db > 10);
    assert(read.word_ok.size() == coder.words() && solver.words() == coder.words());
    assert(read.iterations <= 5);
}

// Each block is made twice: with its defaults, and with every argument.
void use_frame_blocks()
{
    const std::vector<std::shared_ptr<frame_block>> blocks = {
        qam_mapper_bc::make(frame),   qam_mapper_bc::make(frame, true, "length"),
        qam_demapper_cb::make(frame), qam_demapper_cb::make(frame, true, "length"),
        modulator_cc::make(frame),    modulator_cc::make(frame, "length", "ofdm"),
        demodulator_cc::make(frame),  demodulator_cc::make(frame, true, "length"),
        encoder_bc::make(frame),      encoder_bc::make(frame, "3/4", true, "length"),
        tf_mmse_cc::make(frame),      detector_cc::make(frame),
        decoder_cb::make(frame),
    };
    assert(blocks.front()->lost_frames() == 0);
    tf_mmse_cc::make(frame, true, paths, 0.1, "length")->set_noise_var(0.2);
    const detector_cc::sptr detecting =
        detector_cc::make(frame, {}, paths, 0.1, "length");
    detecting->set_iterations(3);
    detecting->set_noise_var(0.2);
    const decoder_cb::sptr decoding =
        decoder_cb::make(frame, {}, true, paths, 0.1, "length");
    decoding->set_iterations(3);
    decoding->set_noise_var(0.2);
    assert(decoding->failed_words() == 0);

    assert(channel_emulator_cc::make(frame_config())->snr_db() == 20);
    const auto emulator =
        channel_emulator_cc::make(frame, channel_config("jakes"), 9, 2, false, "length");
    emulator->set_snr_db(10);
    emulator->set_speed_kmh(50);
    emulator->set_doppler_hz(100);
    assert(emulator->snr_db() == 10 && emulator->doppler_hz() == 100);
}

void use_modem_blocks()
{
    const modem_config modem;
    const std::vector<gr::block_sptr> blocks = {
        packet_encoder::make(modem),   burst_shaper_cc::make(modem),
        radio_channel_cc::make(modem), channel_estimator_cc::make(modem),
        packet_decoder::make(modem),
    };
    const packet_encoder::sptr sender = packet_encoder::make(modem, 16, "2/3");
    sender->set_qam(64);
    sender->set_code_rate("3/4");
    assert(sender->send({ 1, 2, 3 }, 1.0));
    sender->finish();
    assert(sender->sent_packets() <= 1 &&
           sender->sent_frames() + sender->dropped_packets() == 0);
    static_assert(packet_encoder::max_queued_bytes > 0 &&
                  packet_encoder::max_queued_packets > 0);
    assert(burst_shaper_cc::make(modem, 10, "length")->limited_samples() == 0);

    const auto air =
        radio_channel_cc::make(modem, channel_config("eva"), 9, 1e3, 5, 2, 10);
    air->set_snr_db(10);
    air->set_speed_kmh(50);
    air->set_doppler_hz(100);

    assert(pmt::is_dict(synchronizer_cc::make(modem)->statistics()));
    const packet_decoder::sptr listener = packet_decoder::make(modem, 1, true);
    listener->set_packet_handler([](const pmt::pmt_t&) {});
    assert(pmt::is_dict(listener->statistics()));
    static_assert(packet_decoder::max_threads >= 64);
}

} // namespace

int main()
{
    use_configs();
    use_channels();
    use_detector_and_decoder();
    use_frame_blocks();
    use_modem_blocks();
}
