// SPDX-License-Identifier: GPL-3.0-or-later
// Air format 2, taking turns, and other stations, in simulated time.
#include "link_simulation.h"
#include "support.h"

namespace gr::otfs::test {

class turns_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(turns_test);
    CPPUNIT_TEST(every_datagram_is_answered_soon);
    CPPUNIT_TEST(turns_follow_the_traffic);
    CPPUNIT_TEST(ends_that_start_together_stop_colliding);
    CPPUNIT_TEST(it_falls_back_and_does_not_go_down);
    CPPUNIT_TEST(neither_a_flood_in_a_fade_nor_a_false_promise_silences_it);
    CPPUNIT_TEST(the_geometry_follows_the_channel);
    CPPUNIT_TEST(a_late_computer_gets_fewer_and_easier_bursts);
    CPPUNIT_TEST(a_stranger_gives_way_to_the_peer);
    CPPUNIT_TEST(full_and_half_duplex_do_not_pair);
    CPPUNIT_TEST_SUITE_END();

    using bytes = std::vector<uint8_t>;
    using arrivals = std::vector<link_simulation::arrival>;

    static modem_config format(int number)
    {
        modem_config modem;
        modem.air_format = number;
        return modem;
    }

    //! A burst needs 4 dB above its threshold, as on EVA. Slots of 20 ms vanish at
    //! random.
    struct faded_link : link_simulation {
        faded_link(bool half_duplex, double held_s, uint32_t seed)
            : link_simulation(format(2), { 0, {}, {}, 10, half_duplex }, seed),
              random(seed)
        {
            radio_s = held_s;
            std::generate(erased.begin(), erased.end(), [&] {
                return random.uniform(0, 1) < 0.05;
            });
            channel = [this](int from, const link_burst& burst) {
                const auto vanishes = [&](double time) {
                    return erased.at((std::lround(time / 0.02) * 2 + from) %
                                     erased.size());
                };
                const transmitter_config& sent = burst.settings;
                const link_mode mode =
                    link_modes(format(2), { 0, sent.qam, sent.code_rate }).front();
                const bool decodes =
                    snr_db >=
                        mode.threshold_db + std::min(4.0, mode.threshold_db / 4 + 3) &&
                    !vanishes(now) && !vanishes(now + burst.airtime_s);
                return arrivals(
                    decodes ? 1 : 0,
                    { snr_db, random.uniform(0.002, 0.005) + late_s, 0, 0, paths });
            };
            run(3);
            CPPUNIT_ASSERT(status(0).up && status(1).up);
        }

        //! The sorted round trips of packets that the other end echoes.
        std::vector<double> round_trips(int count)
        {
            std::vector<double> sent_at;
            std::vector<double> trips;
            deliver = [&](int at, const bytes& packet) {
                at == 1
                    ? send(1, packet)
                    : trips.push_back(
                          now - sent_at.at(boost::endian::load_big_u32(packet.data())));
            };
            for (int i = 0; i < count; ++i, run(0.1)) {
                sent_at.push_back(now);
                send(0, numbered_packet(i, 84));
            }
            run(3);
            deliver = [](int, const bytes&) {};
            CPPUNIT_ASSERT_EQUAL(sent_at.size(), trips.size());
            std::sort(trips.begin(), trips.end());
            return trips;
        }

        double bit_rate(double seconds)
        {
            const uint64_t before = status(1).received_bytes;
            saturate(0, seconds);
            return 8 * static_cast<double>(status(1).received_bytes - before) / seconds;
        }

        dice random;
        std::array<bool, 9973> erased{};
        double snr_db = 22;
        double late_s = 0;
        path_spread paths{ 4, 500 / 1.92e6 };
    };

    static void require_within(double least, double value, double most)
    {
        CPPUNIT_ASSERT_MESSAGE(text(value, " is not from ", least, " to ", most),
                               least <= value && value <= most);
    }

    void every_datagram_is_answered_soon()
    {
        for (const uint32_t seed : { 1, 2, 3 }) {
            for (const auto& [held_s, most_s] :
                 { std::pair(0.0, 0.02), { 0.004, 0.04 }, { 0.04, 0.4 } }) {
                faded_link link(true, held_s, seed);
                require_within(4 * held_s, link.round_trips(100)[50], most_s);
                require_within(
                    4 * held_s, link.status(0).round_trip_s.value(), 4 * held_s + 0.015);
                CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, link.status(0).pairings);
            }
        }
    }

    void turns_follow_the_traffic()
    {
        for (const auto& [held_s, least_bps] :
             { std::pair(0.004, 4.3e6), { 0.04, 2.5e6 } }) {
            faded_link link(true, held_s, 4);
            require_within(least_bps, link.bit_rate(10), 8e6);
            require_within(0, link.airtime_s[1] / link.airtime_s[0], 0.03);

            const std::array<double, 2> before = link.airtime_s;
            for (int i = 0; i < 3000; ++i) {
                link.saturate(i % 2, 0.01);
            }
            require_within(0.8,
                           (link.airtime_s[0] - before[0]) /
                               (link.airtime_s[1] - before[1]),
                           1.25);
            require_within(0,
                           link.unheard_bursts,
                           0.03 * static_cast<double>(link.status(0).sent_bursts));
        }
    }

    void ends_that_start_together_stop_colliding()
    {
        for (uint32_t seed = 1; seed <= 12; ++seed) {
            faded_link link(true, seed % 3 * 0.01, seed);
            for (uint32_t i = 0; i < 200; ++i) {
                link.send(static_cast<int>(i % 2), numbered_packet(i, 1500));
            }
            link.run(2);
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 200 },
                                 link.status(0).received_packets +
                                     link.status(1).received_packets);
        }
    }

    void it_falls_back_and_does_not_go_down()
    {
        for (const bool half_duplex : { false, true }) {
            for (const double busy_s : { 0.0, 1.0 }) {
                faded_link link(half_duplex, 0.004, 5);
                link.saturate(0, busy_s);
                link.snr_db = -4;
                for (int i = 0; i < 300; ++i, link.run(0.05)) {
                    CPPUNIT_ASSERT(link.status(0).up && link.status(1).up);
                }
                link.run(40); // for the queue to empty
                require_within(0, link.round_trips(30)[15], 0.1);
                link.snr_db = 22;
                link.saturate(0, 2);
                require_within(4e6, link.bit_rate(3), 8e6);
            }
        }
    }

    void neither_a_flood_in_a_fade_nor_a_false_promise_silences_it()
    {
        for (const double held_s : { 0.004, 0.02 }) {
            faded_link link(true, held_s, 8);
            const auto usual = link.channel;
            bytes last;
            link.channel = [&](int from, const link_burst& burst) {
                last = from == 1 ? burst.bytes : last;
                return from == 0 && link.now > 4 && link.now < 7 ? arrivals()
                                                                 : usual(from, burst);
            };
            for (uint32_t i = 0; link.now < 9; link.run(0.002)) {
                link.send(0, numbered_packet(i++, 1200));
            }
            CPPUNIT_ASSERT(link.status(0).up && link.status(1).up);

            link_frame forged = parse_link_frame(last.data(), last.size()).value();
            ++forged.burst;
            forged.turn = { 6.5, false };
            const bytes promise = pack_link_frame(forged);
            link.ends[0]->receive(promise.data(), promise.size(), { 22 }, link.now);
            link.ends[1].reset();
            const uint64_t before = link.status(0).sent_bursts;
            link.run(0.5);
            CPPUNIT_ASSERT(link.status(0).sent_bursts > before);
        }
    }

    void the_geometry_follows_the_channel()
    {
        for (const bool half_duplex : { false, true }) {
            faded_link link(half_duplex, 0.004, 6);
            const double calm = link.bit_rate(3);
            require_within(1.9 / 1.92e6, link.status(0).max_delay_s.value(), 3 / 1.92e6);
            require_within(1000, link.status(0).max_doppler_hz.value(), 1600);
            link.paths = { 30, 1000 / 1.92e6 };
            require_within(0.3 * calm, link.bit_rate(3), 0.8 * calm);
            require_within(28 / 1.92e6, link.status(0).max_delay_s.value(), 40 / 1.92e6);
            require_within(2000, link.status(0).max_doppler_hz.value(), 3200);
            link.paths = {};
            link.run(12);
            require_within(0, link.status(0).max_delay_s.value(), 1.1 / 1.92e6);
            require_within(0, link.status(0).max_doppler_hz.value(), 500);
        }
    }

    void a_late_computer_gets_fewer_and_easier_bursts()
    {
        faded_link link(false, 0, 7);
        const double usual = link.bit_rate(3);
        CPPUNIT_ASSERT_EQUAL(0.0, link.status(0).lateness_s.value());
        link.late_s = 0.05;
        link.bit_rate(1);
        require_within(0.3 * usual, link.bit_rate(2), 0.7 * usual);
        require_within(0.06, link.status(0).lateness_s.value(), 0.1);
        link.late_s = 0;
        link.bit_rate(1);
        require_within(0.9 * usual, link.bit_rate(3), 9e6);
    }

    // All three ends hear each other, but for the second's fade.
    void a_stranger_gives_way_to_the_peer()
    {
        for (uint32_t seed = 0; seed < 24; ++seed) {
            const bool is_bound = seed % 2 == 1;
            const modem_config modem = format(seed % 6 < 2 ? 1 : 2);
            const link_config any{ 0, {}, {}, 10, seed % 6 >= 4 };
            link_config first = any;
            link_config second = any;
            if (is_bound) {
                first.station = second.peer = 7;
                first.peer = second.station = 8;
            }
            std::mt19937 random(seed);
            std::array<link_protocol, 3> ends = { link_protocol(modem, first, random()),
                                                  link_protocol(modem, second, random()),
                                                  link_protocol(modem, any, random()) };
            for (int step = 0; step < 5000; ++step) {
                const double now = step * 0.002;
                const auto is_on = [&](size_t end) {
                    return end == 0 || (end == 1 ? now < 2 || now > 5 : now > 1);
                };
                for (size_t from = 0; from < 3; ++from) {
                    const std::optional<link_burst> burst = ends.at(from).poll(now);
                    for (size_t to = 0; burst && to < 3; ++to) {
                        if (to != from && is_on(from) && is_on(to)) {
                            ends.at(to).receive(
                                burst->bytes.data(), burst->bytes.size(), { 20 }, now);
                        }
                    }
                }
            }
            const link_status seen = ends[0].status(10);
            CPPUNIT_ASSERT(seen.up && ends[1].status(10).up && !ends[2].status(10).up);
            CPPUNIT_ASSERT_EQUAL(ends[1].status(10).station, seen.peer.value());
            CPPUNIT_ASSERT_EQUAL(ends[2].status(10).station, seen.other_station.value());
            CPPUNIT_ASSERT_EQUAL(uint64_t{ is_bound ? 0U : 2U }, seen.takeovers);
        }
    }

    void full_and_half_duplex_do_not_pair()
    {
        link_simulation link(format(2));
        link.ends[1].emplace(format(2), link_config{ 0, {}, {}, 10, true }, 5);
        link.run(2);
        CPPUNIT_ASSERT(!link.status(0).up && link.status(0).mismatched_bursts > 0);
        link.ends[1].emplace(format(1), link_config(), 5);
        link.run(2);
        CPPUNIT_ASSERT(link.status(0).up);
        CPPUNIT_ASSERT_THROW(link_protocol(format(1), { 0, {}, {}, 10, true }, 1),
                             std::invalid_argument);
    }
};

const CppUnit::AutoRegisterSuite<turns_test> turns_test_registration;

} // namespace gr::otfs::test
