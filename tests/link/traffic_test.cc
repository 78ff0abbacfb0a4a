// SPDX-License-Identifier: GPL-3.0-or-later
// What the link carries and how soon, in simulated time: the queue and the choice of
// mode.
#include "link_simulation.h"
#include "sim/modem_simulator.h"
#include "support.h"

namespace gr::otfs::test {

class traffic_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(traffic_test);
    CPPUNIT_TEST(the_mode_follows_a_swinging_snr);
    CPPUNIT_TEST(losses_lower_the_mode_only_if_that_helps);
    CPPUNIT_TEST(the_mode_falls_while_the_peer_decodes_too_slowly);
    CPPUNIT_TEST(a_pinned_mode_is_the_only_one_sent);
    CPPUNIT_TEST(a_ping_passes_a_flood);
    CPPUNIT_TEST(a_flow_that_slows_down_at_a_loss_keeps_the_queue_short);
    CPPUNIT_TEST(stale_ip_packets_are_dropped);
    CPPUNIT_TEST(the_modem_begins_to_decode_at_each_threshold);
    CPPUNIT_TEST_SUITE_END();

    using bytes = std::vector<uint8_t>;
    using arrivals = std::vector<link_simulation::arrival>;

    //! A burst decodes if the SNR is `margin_db` above its threshold, unless it is
    //! erased.
    struct threshold_channel {
        threshold_channel(link_simulation& link, const modem_config& modem)
            : modes(link_modes(modem, {}))
        {
            link.channel = [this, &link](int, const link_burst& burst) {
                const link_mode& mode =
                    *std::find_if(modes.begin(), modes.end(), [&](const link_mode& each) {
                        return each.qam == burst.settings.qam &&
                               each.code_rate == burst.settings.code_rate;
                    });
                CPPUNIT_ASSERT(burst.bytes.size() <=
                               mode.room + link_frame::header_bytes);
                if (link.now >= slot_ends) {
                    slot_ends = link.now + slot_s;
                    is_erased = random.uniform(0, 1) < erasures;
                }
                const bool decodes =
                    snr_db >= mode.threshold_db + margin_db && !is_erased;
                return arrivals(decodes ? 1 : 0, { snr_db + random.uniform(-0.5, 0.5) });
            };
        }

        //! What the best fixed mode carries with no headers and no needless retries.
        double best_bytes_per_burst() const
        {
            double best = 0;
            for (const link_mode& mode : modes) {
                const auto size =
                    static_cast<double>(mode.room + link_frame::header_bytes);
                best = snr_db >= mode.threshold_db + margin_db ? size : best;
            }
            return best * (1 - erasures);
        }

        std::vector<link_mode> modes;
        dice random{ 3 };
        double snr_db = 22;
        double margin_db = 0;
        double erasures = 0;
        double slot_s = 0; // for which an erasure lasts
        double slot_ends = 0;
        bool is_erased = false;
    };

    //! The goodput as a share of the best fixed modes', while `snr_at` sets the SNR.
    static double efficiency(link_simulation& link,
                             threshold_channel& air,
                             double seconds,
                             const std::function<double(double)>& snr_at)
    {
        const uint64_t before = link.status(1).received_bytes;
        double best = 0;
        for (const double end = link.now + seconds; link.now < end;) {
            const double began = link.now;
            air.snr_db = snr_at(began);
            link.saturate(0, 0.04);
            best += air.best_bytes_per_burst() * (link.now - began) / link.burst_s;
        }
        return static_cast<double>(link.status(1).received_bytes - before) / best;
    }

    static void require_at_least(double least, double value, const std::string& what)
    {
        CPPUNIT_ASSERT_MESSAGE(text(what, " gives ", value), value >= least);
    }

    //! It begins with the IP header, and has `number` at byte 60.
    static bytes
    ip_packet(int version, uint8_t protocol, size_t size, uint32_t number = 0)
    {
        bytes packet(size);
        packet[0] = version == 4 ? 0x45 : 0x60;
        boost::endian::store_big_u16(&packet[version == 4 ? 2 : 4],
                                     version == 4 ? size : size - 40);
        packet[version == 4 ? 9 : 6] = protocol;
        boost::endian::store_big_u32(&packet[60], number);
        return packet;
    }

    void the_mode_follows_a_swinging_snr()
    {
        const auto sine = [](double time) { return 18 + 12 * std::sin(time); };
        const auto steps = [](double time) {
            return std::fmod(time, 4) < 2 ? 30.0 : 6.0;
        };
        for (const char* profile : { "standard", "wideband" }) {
            for (const double margin_db : { 0.0, 3.0 }) {
                link_simulation link{ modem_config(profile) };
                threshold_channel air(link, modem_config(profile));
                air.margin_db = margin_db;
                air.erasures = margin_db > 0 ? 0.1 : 0;
                require_at_least(0.8, efficiency(link, air, 13, sine), "a sine");
                require_at_least(0.8, efficiency(link, air, 8, steps), "steps");
            }
        }
    }

    void losses_lower_the_mode_only_if_that_helps()
    {
        const auto steady = [](double) { return 25.0; };
        link_simulation link{ modem_config() };
        threshold_channel air(link, modem_config());
        for (const auto& [margin_db, erasures, slot_s] : { std::tuple(0.0, 0.1, 0.0),
                                                           std::tuple(14.0, 0.0, 0.0),
                                                           std::tuple(0.0, 0.3, 0.0),
                                                           std::tuple(6.0, 0.1, 0.0),
                                                           std::tuple(0.0, 0.1, 0.1) }) {
            air.margin_db = margin_db;
            air.erasures = erasures;
            air.slot_s = slot_s;
            efficiency(link, air, 3, steady);
            require_at_least(
                0.8,
                efficiency(link, air, 20, steady),
                text("a margin of ", margin_db, " with erasures ", erasures));
        }
    }

    void the_mode_falls_while_the_peer_decodes_too_slowly()
    {
        link_simulation link{ modem_config() };
        bool is_loaded = true;
        double slow_bursts = 0;
        link.channel = [&](int, const link_burst& burst) {
            const bool is_slow = is_loaded && burst.settings.qam == 256;
            slow_bursts += is_slow ? 1 : 0;
            return arrivals(1, { 23.0, 0.003, is_slow ? 5 : 1, 1 });
        };
        link.saturate(0, 10);
        CPPUNIT_ASSERT(slow_bursts > 0 && slow_bursts < 0.1 * link.now / link.burst_s);
        require_at_least(6e6, link.status(1).rx_goodput_bps, "a slow peer");
        is_loaded = false;
        link.saturate(0, 10);
        CPPUNIT_ASSERT_EQUAL(256, link.status(0).qam);
    }

    void a_pinned_mode_is_the_only_one_sent()
    {
        for (const link_config& config :
             { link_config{ 0, 16, "1/2" }, { 0, 64 }, { 0, {}, "2/3" } }) {
            link_simulation link(modem_config(), config);
            link.channel = [&](int, const link_burst& burst) {
                CPPUNIT_ASSERT_EQUAL(config.qam.value_or(burst.settings.qam),
                                     burst.settings.qam);
                CPPUNIT_ASSERT_EQUAL(config.code_rate.value_or(burst.settings.code_rate),
                                     burst.settings.code_rate);
                return arrivals(1);
            };
            link.saturate(0, 2);
            CPPUNIT_ASSERT_EQUAL(config.qam.value_or(256), link.status(0).qam);
            CPPUNIT_ASSERT_EQUAL(config.code_rate.value_or("5/6"),
                                 link.status(0).code_rate);
        }
    }

    void a_ping_passes_a_flood()
    {
        for (const auto& [version, flood] :
             { std::pair(4, false), std::pair(4, true), std::pair(6, true) }) {
            link_simulation link{ modem_config() };
            threshold_channel air(link, modem_config());
            air.erasures = 0.1;
            link.run(1);
            double asked_at = 0;
            std::vector<double> trips;
            link.deliver = [&](int at, const bytes& packet) {
                if (packet.size() == 84) {
                    at == 1 ? link.send(1, packet) : trips.push_back(link.now - asked_at);
                }
            };
            for (int step = 0; step < 5000; ++step) {
                if (step % 50 == 0) {
                    asked_at = link.now;
                    link.send(0, ip_packet(version, 1, 84));
                }
                for (int i = 0; flood && i < 4; ++i) { // 12 Mb/s
                    link.send(0, ip_packet(version, 17, 1500));
                }
                link.run(0.004);
            }
            link.run(1);
            CPPUNIT_ASSERT_EQUAL(size_t{ 100 }, trips.size());
            std::sort(trips.begin(), trips.end());
            require_at_least(
                trips[50], flood ? 0.06 : 0.03, text("a trip of ", trips[50]));
            CPPUNIT_ASSERT_EQUAL(flood, link.status(0).dropped_packets > 0);
        }
    }

    // The sender keeps a window of packets under way, as TCP Reno does.
    void a_flow_that_slows_down_at_a_loss_keeps_the_queue_short()
    {
        link_simulation link{ modem_config() };
        double window = 300;
        uint32_t next = 0;
        uint32_t expected = 0;
        uint32_t recovered = 0;
        link.deliver = [&](int, const bytes& packet) {
            const uint32_t number = boost::endian::load_big_u32(&packet[60]);
            const bool halves = number > expected && number >= recovered;
            window = halves ? window / 2 : window + 1 / window;
            recovered = halves ? next : recovered;
            expected = number + 1;
        };
        uint64_t longest = 0;
        for (link.run(1); link.now < 20; link.run(0.005)) {
            while (next - expected < window) {
                link.send(0, ip_packet(4, 6, 1500, next++));
            }
            longest = link.now < 5 ? 0 : std::max(longest, link.status(0).queued_packets);
        }
        require_at_least(9e6, link.status(1).rx_goodput_bps, "the download");
        CPPUNIT_ASSERT(longest < 120); // 150 ms
    }

    void stale_ip_packets_are_dropped()
    {
        link_simulation link{ modem_config() };
        link.ends[1].reset();
        link.send(0, ip_packet(4, 17, 100));
        link.send(0, bytes(100));
        link.run(10);
        link.restart(1);
        link.deliver = [](int, const bytes& packet) { CPPUNIT_ASSERT(packet[0] == 0); };
        link.run(1);
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, link.status(0).dropped_packets);
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, link.status(1).received_packets);
    }

    void the_modem_begins_to_decode_at_each_threshold()
    {
        modem_config modem;
        const std::vector<std::string> first = code_rates();
        for (const int qam : { 4, 16, 64, 256 }) {
            for (const std::string& rate : code_rates(2)) {
                modem.air_format =
                    std::count(first.begin(), first.end(), rate) > 0 ? 1 : 2;
                const double threshold_db =
                    link_modes(modem, { 0, qam, rate }).front().threshold_db;
                modem_simulator air(
                    modem, qam, rate, channel_config("awgn"), {}, false, 1);
                const auto decoded = [&](double snr_db) {
                    const std::vector<frame_outcome> bursts = air.run(snr_db, 0, 3);
                    return std::count_if(
                        bursts.begin(), bursts.end(), [](const auto& burst) {
                            return burst.bit_errors == 0;
                        });
                };
                // The table has steps of 0.5 dB. Finding a burst fails less abruptly.
                const double more_db = threshold_db < -7 ? 1 : 0;
                CPPUNIT_ASSERT_MESSAGE(text(qam, "-QAM ", rate),
                                       decoded(threshold_db + 0.25 + more_db) >= 2 &&
                                           decoded(threshold_db - 0.75 - more_db) <= 1);
            }
        }
    }
};

const CppUnit::AutoRegisterSuite<traffic_test> traffic_test_registration;

} // namespace gr::otfs::test
