// SPDX-License-Identifier: GPL-3.0-or-later
// Uses the C++ names that release 1.2.0 added. Later releases must build it unchanged.
#include <cassert>
#include <gnuradio/otfs/channel_config.h>
#include <gnuradio/otfs/encoder.h>
#include <gnuradio/otfs/estimator.h>
#include <gnuradio/otfs/frame_receiver_cc.h>
#include <gnuradio/otfs/frame_transmitter_cc.h>
#include <gnuradio/otfs/link_layer.h>
#include <gnuradio/otfs/measured_channel.h>
#include <gnuradio/otfs/modulation.h>
#include <gnuradio/otfs/own_frames.h>
#include <gnuradio/otfs/sense.h>
#include <gnuradio/otfs/sensor.h>
#include <gnuradio/otfs/test_pattern.h>

using namespace gr::otfs;

namespace {

const frame_config frame(64, 16, 24);

void use_own_frames()
{
    const air_config air(frame, 3.84e6, "null_rows");
    assert(air.frame().samples() == frame.samples() && air.pilots() == "null_rows");
    assert(air.sample_rate() == 2 * air.symbol_rate() && !air.own_pilots());
    assert(air.max_delay_s() > 0 && air.max_doppler_hz() > 0 &&
           air.modem().sample_rate > 0);
    const std::vector<std::vector<uint8_t>> bits =
        pattern_bits(static_cast<int>(frame.bits()));
    assert(bits.size() == pattern_period);
    const std::vector<gr_complex> sent = modulate(frame, map_bits(frame, bits[0]));
    const std::vector<gr_complex> burst = transmit_frames(air, { sent }, {});
    assert(burst.size() == air.burst_samples());
    const received_frame heard = receive_frames(air, { burst }, {}, {}).at(0);
    assert(heard.number == 0 && heard.missed_frames == 0 && heard.fits_guard);
    assert(heard.samples.size() == 1 && heard.channels.size() == heard.noise_vars.size());
    assert(heard.fault.empty() && heard.metadata.air_format == 2);
    assert(burst_receiver(air, { sent }, {}).push(burst.data(), burst.size()).empty());

    assert(frame_transmitter_cc::make(air, {}, "")->limited_samples() == 0);
    assert(pmt::is_dict(frame_receiver_cc::make(air, {}, {}, 2)->statistics()));
    assert(pattern_source_b::make(8, 1) &&
           pmt::is_dict(error_counter_b::make(8, 1)->statistics()));
}

void use_pilots()
{
    const pilot_config pilots(frame, "embedded", { 30, 4, {} });
    assert(pilots.kind() == "embedded" && pilots.options().max_delay == 4);
    assert(pilots.impulse_row() && pilots.bits() == 2 * pilots.data_cells().size());
    const channel_state found =
        estimator(pilots, { "wiener", 0, 3 }).estimate(pilots.samples(), 1e-3);
    assert(remove_pilots(pilots, pilots.samples(), found).size() == frame.samples());
    assert(air_config(pilots, 3.84e6).own_pilots() && encoder(pilots, "1/5").bits() > 0);

    const measured_channel measured(std::vector<gr_complex>(20, 1), 2, 1e6, 10, 1);
    assert(measured.times() == 10 && measured.taps() == 2 && measured.duration_s() == 1);
}

void use_format_2()
{
    modem_config modem;
    modem.air_format = 2;
    modem.tolerated_delay_s = 3e-6;
    modem.tolerated_doppler_hz = 1000;
    assert(modem.airtime_s(40, 4, code_rates(2).at(4)) < 1e-3);
    transmitter_config config;
    config.max_delay_s = config.max_doppler_hz = 0;
    burst_transmitter sender(modem, config);
    std::vector<gr_complex> burst;
    sender.modulate(0, { 0 }, burst);
    assert(sender.statistics().samples == burst.size());

    receiver_config wanted;
    wanted.test_pattern = wanted.channels = true;
    burst_receiver listener(modem, wanted);
    int records = 0;
    listener.set_record_handler([&](const burst_record&) { ++records; });
    listener.set_burst_handler([](const received_burst& each) { assert(each.grid); });
    burst = sender.pattern();
    listener.push(burst.data(), burst.size());
    listener.flush();
    assert(records == 1);

    link_config link;
    link.half_duplex = true;
    link.station = 1;
    link.peer = 2;
    assert(pmt::is_dict(link_layer::make(modem, link)->statistics()));
}

void use_sensing()
{
    const std::vector<gr_complex> sent = burst_transmitter(modem_config()).pattern();
    const sense_config config{ 5.8e9, 700, 90, 0.01, "leak" };
    const scene seen = sense(sent, sent, 3.84e6, config);
    assert(seen.power_db.size() == seen.ranges_m.size() * seen.speeds_mps.size());
    for (const target& each : seen.targets) {
        assert(each.range_m <= 700 && each.speed_mps <= 90 &&
               each.snr_db > each.level_db);
    }
    assert(sense_bound(sent, 3.84e6, 5.8e9, 20).first > 0);
    sensor::make(modem_config(), config, 1, 14, {})->set_scene_handler(nullptr);
}

} // namespace

int main()
{
    use_own_frames();
    use_pilots();
    use_format_2();
    use_sensing();
}
