// SPDX-License-Identifier: GPL-3.0-or-later
// Setters and counters against running flowgraphs. ThreadSanitizer watches these.
#include "flowgraphs.h"

#include <gnuradio/blocks/head.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/null_source.h>
#include <gnuradio/otfs/burst_shaper_cc.h>
#include <gnuradio/otfs/channel_emulator_cc.h>
#include <gnuradio/otfs/channel_estimator_cc.h>
#include <gnuradio/otfs/decoder_cb.h>
#include <gnuradio/otfs/detector_cc.h>
#include <gnuradio/otfs/encoder_bc.h>
#include <gnuradio/otfs/modulator_cc.h>
#include <gnuradio/otfs/packet_decoder.h>
#include <gnuradio/otfs/packet_encoder.h>
#include <gnuradio/otfs/radio_channel_cc.h>
#include <gnuradio/otfs/synchronizer_cc.h>
#include <gnuradio/otfs/tf_mmse_cc.h>

namespace gr::otfs::test {

class thread_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(thread_test);
    CPPUNIT_TEST(the_modem_takes_settings_while_it_runs);
    CPPUNIT_TEST(the_detectors_take_settings_while_they_run);
    CPPUNIT_TEST_SUITE_END();

    void the_modem_takes_settings_while_it_runs()
    {
        const modem_config modem("low_latency");
        const auto encoder = packet_encoder::make(modem);
        const auto channel = radio_channel_cc::make(modem, channel_config("awgn"), 30);
        const auto synchronizer = synchronizer_cc::make(modem);
        const auto decoder = packet_decoder::make(modem, 3);
        std::vector<uint8_t> firsts;
        decoder->set_packet_handler([&](const pmt::pmt_t& pdu) {
            firsts.push_back(pmt::u8vector_ref(pmt::cdr(pdu), 0));
        });
        const auto graph = gr::make_top_block("modem");
        chain(graph,
              { encoder,
                burst_shaper_cc::make(modem),
                channel,
                synchronizer,
                channel_estimator_cc::make(modem),
                decoder });
        std::vector<uint8_t> sent(100);
        std::iota(sent.begin(), sent.end(), 0);
        meddle_with(
            [&] {
                graph->start();
                for (const uint8_t value : sent) {
                    encoder->send(std::vector<uint8_t>(300, value), 60);
                }
                encoder->finish();
                graph->wait();
            },
            [&](int round) {
                encoder->set_qam(round % 2 == 0 ? 4 : 16);
                encoder->set_code_rate(round % 3 == 0 ? "1/2" : "3/4");
                channel->set_snr_db(28 + round % 5);
                channel->set_speed_kmh(round % 100);
                channel->set_tones({ { -60, 1e3 * (round % 100) } });
                synchronizer->statistics();
                decoder->statistics();
            });
        CPPUNIT_ASSERT(firsts == sent);
    }

    void the_detectors_take_settings_while_they_run()
    {
        const frame_config frame(64, 16, 4);
        const auto channel =
            channel_emulator_cc::make(frame, channel_config("jakes"), 40);
        const auto initializer = tf_mmse_cc::make(frame);
        const auto detector = detector_cc::make(frame);
        const auto decoder = decoder_cb::make(frame);
        const auto graph = gr::make_top_block("detectors");
        const size_t bits = 100 * encoder(frame).bits();
        chain(graph,
              { gr::blocks::null_source::make(1),
                gr::blocks::head::make(1, bits),
                encoder_bc::make(frame),
                modulator_cc::make(frame),
                channel,
                decoder,
                gr::blocks::null_sink::make(1) });
        chain(graph,
              { channel, detector, gr::blocks::null_sink::make(sizeof(gr_complex)) });
        chain(graph,
              { channel, initializer, gr::blocks::null_sink::make(sizeof(gr_complex)) });
        meddle_with([&] { graph->run(); },
                    [&](int round) {
                        channel->set_snr_db(40 + round % 5);
                        channel->set_doppler_hz(round % 1000);
                        initializer->set_noise_var(0.01);
                        detector->set_iterations(1 + round % 4);
                        detector->set_noise_var(0.01);
                        decoder->set_iterations(1 + round % 4);
                        decoder->set_noise_var(0.01);
                    });
        CPPUNIT_ASSERT_EQUAL(uint64_t{ bits }, decoder->nitems_written(0));
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 },
                             decoder->lost_frames() + decoder->failed_words());
    }
};

const CppUnit::AutoRegisterSuite<thread_test> thread_test_registration;

} // namespace gr::otfs::test
