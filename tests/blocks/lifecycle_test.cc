// SPDX-License-Identifier: GPL-3.0-or-later
// What a program does to a running link, for ThreadSanitizer to watch. test_lifecycle.py
// goes through more blocks and settings, but Python cannot run under that sanitizer.
#include "flowgraphs.h"

#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/otfs/radio_channel_cc.h>
#include <gnuradio/otfs/receiver.h>
#include <gnuradio/otfs/transmitter.h>

namespace gr::otfs::test {

class lifecycle_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(lifecycle_test);
    CPPUNIT_TEST(settings_and_handlers_change_while_it_runs);
    CPPUNIT_TEST(packets_survive_lock_and_unlock);
    CPPUNIT_TEST(it_starts_afresh_after_a_stop);
    CPPUNIT_TEST(a_running_graph_can_be_dropped);
    CPPUNIT_TEST(a_flood_of_pdus_is_counted);
    CPPUNIT_TEST(two_transmitters_share_a_receiver);
    CPPUNIT_TEST_SUITE_END();

    //! Packet n is full of the byte n.
    struct link {
        link()
        {
            chain(graph, { sender, air, listener });
            set_handler();
        }

        void set_handler()
        {
            listener->set_packet_handler([this](const pmt::pmt_t& pdu) {
                heard.push_back(pmt::u8vector_ref(pmt::cdr(pdu), 0));
            });
        }

        void send(size_t count)
        {
            for (size_t i = 0; i < count; ++i) {
                sent.push_back(sent.size());
                CPPUNIT_ASSERT(sender->send(std::vector(300, sent.back()), 60));
            }
        }

        void finish()
        {
            sender->finish();
            graph->wait();
        }

        modem_config modem{ "low_latency" };
        std::vector<uint8_t> sent;
        std::vector<uint8_t> heard;
        transmitter::sptr sender = transmitter::make(modem);
        radio_channel_cc::sptr air =
            radio_channel_cc::make(modem, channel_config("awgn"), 30);
        receiver::sptr listener = receiver::make(modem, { 3 });
        gr::top_block_sptr graph = gr::make_top_block("link");
    };

    static uint64_t count_of(const pmt::pmt_t& statistics, const std::string& key)
    {
        return pmt::to_uint64(pmt::dict_ref(statistics, pmt::intern(key), pmt::PMT_NIL));
    }

    void settings_and_handlers_change_while_it_runs()
    {
        link l;
        meddle_with(
            [&] {
                l.graph->start();
                l.send(60);
                l.finish();
            },
            [&](int round) {
                l.sender->set_qam(round % 2 == 0 ? 4 : 16);
                l.sender->set_code_rate(round % 3 == 0 ? "1/2" : "3/4");
                l.sender->set_iq_offset(0);
                l.sender->statistics();
                l.air->set_snr_db(28 + round % 5);
                l.listener->set_iq_offset(std::nullopt);
                l.listener->statistics();
                l.set_handler();
            });
        CPPUNIT_ASSERT(l.heard == l.sent);
    }

    void packets_survive_lock_and_unlock()
    {
        link l;
        l.graph->start();
        for (int round = 0; round < 10; ++round) {
            l.send(4);
            l.graph->lock();
            l.graph->unlock();
        }
        l.finish();
        CPPUNIT_ASSERT(l.heard == l.sent);
    }

    void it_starts_afresh_after_a_stop()
    {
        link l;
        for (int round = 0; round < 4; ++round) {
            l.graph->start();
            l.send(6);
            l.graph->stop();
            l.graph->wait();
            l.graph->start();
            l.send(6);
            l.finish();
            CPPUNIT_ASSERT(l.heard.size() >= 6);
            CPPUNIT_ASSERT(std::equal(l.sent.end() - 6, l.sent.end(), l.heard.end() - 6));
        }
    }

    void a_running_graph_can_be_dropped()
    {
        std::weak_ptr<receiver> listener;
        {
            link l;
            listener = l.listener;
            l.graph->start();
            l.send(10);
        }
        CPPUNIT_ASSERT(listener.expired());
    }

    void a_flood_of_pdus_is_counted()
    {
        constexpr size_t size = 65536;
        constexpr size_t flood = 2 * packet_source::max_queued_bytes / size;
        const auto sender = transmitter::make(modem_config("low_latency"));
        const auto graph = gr::make_top_block("flood");
        chain(graph, { sender, gr::blocks::null_sink::make(sizeof(gr_complex)) });
        graph->start();
        const pmt::pmt_t pdu = pmt::cons(pmt::PMT_NIL, pmt::make_u8vector(size, 0));
        for (size_t i = 0; i < flood; ++i) {
            sender->_post(pmt::intern("pdus"), pdu);
        }
        while (sender->sent_packets() == 0) {
            std::this_thread::yield();
        }
        graph->stop();
        graph->wait();
        const uint64_t waiting =
            flood - sender->sent_packets() - sender->dropped_packets();
        CPPUNIT_ASSERT(sender->dropped_packets() > 0 && waiting <= flood / 2 + 1);
    }

    void two_transmitters_share_a_receiver()
    {
        const modem_config modem("low_latency");
        std::array senders{ burst_transmitter(modem), burst_transmitter(modem) };
        signal air;
        for (size_t turn = 0; turn < 20; ++turn) {
            senders[turn % 2].push({ static_cast<uint8_t>(turn) });
            const signal burst = senders[turn % 2].flush();
            air.insert(air.end(), burst.begin(), burst.end());
        }
        const auto listener = receiver::make(modem, { 3 });
        const auto graph = gr::make_top_block("two");
        chain(graph, { gr::blocks::vector_source_c::make(air), listener });
        meddle_with([&] { graph->run(); }, [&](int) { listener->statistics(); });
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 20 }, count_of(listener->statistics(), "packets"));
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 },
                             count_of(listener->statistics(), "missed_packets"));
    }
};

const CppUnit::AutoRegisterSuite<lifecycle_test> lifecycle_test_registration;

} // namespace gr::otfs::test
