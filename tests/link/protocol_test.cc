// SPDX-License-Identifier: GPL-3.0-or-later
#include "fuzz_link.h"
#include "link_simulation.h"
#include "support.h"

namespace gr::otfs::test {

class protocol_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(protocol_test);
    CPPUNIT_TEST(the_frame_is_as_documented);
    CPPUNIT_TEST(everything_arrives_once_and_in_order);
    CPPUNIT_TEST(restarts_double_nothing_and_the_link_comes_back);
    CPPUNIT_TEST(the_link_outlives_a_minute_of_silence);
    CPPUNIT_TEST(a_hopeless_packet_is_given_up_and_holds_nothing_back);
    CPPUNIT_TEST(other_signals_are_ignored);
    CPPUNIT_TEST(a_forged_frame_does_no_lasting_harm);
    CPPUNIT_TEST(a_hostile_peer_cannot_fill_the_memory);
    CPPUNIT_TEST(damaged_frames_are_safe);
    CPPUNIT_TEST_SUITE_END();

    using bytes = std::vector<uint8_t>;
    using arrivals = std::vector<link_simulation::arrival>;

    //! Checks each packet's bytes, and that the numbers only rise.
    struct numbered_traffic {
        explicit numbered_traffic(link_simulation& simulation) : link(simulation)
        {
            link.deliver = [this](int at, const bytes& packet) {
                const uint32_t number = boost::endian::load_big_u32(packet.data());
                CPPUNIT_ASSERT(packet ==
                               numbered_packet(number, sizes[1 - at].at(number)));
                CPPUNIT_ASSERT(got[at].empty() || number > got[at].back());
                got[at].push_back(number);
            };
        }

        void send(int side, size_t size)
        {
            link.send(side, numbered_packet(sizes[side].size(), size));
            sizes[side].push_back(size);
        }

        bool gets_through_both_ways()
        {
            send(0, 3000);
            send(1, 3000);
            link.run(1);
            const auto has_last = [&](int at) {
                return !got[at].empty() && got[at].back() + 1 == sizes[1 - at].size();
            };
            return has_last(0) && has_last(1);
        }

        link_simulation& link;
        std::array<std::vector<size_t>, 2> sizes;
        std::array<std::vector<uint32_t>, 2> got;
    };

    //! Loses 15%, and doubles 10%. Some copies come much later than the next bursts.
    static void make_hostile(link_simulation& link, dice& random, double latest_s)
    {
        link.channel = [&random, latest_s](int, const link_burst&) {
            const double draw = random.uniform(0, 1);
            arrivals copies(draw < 0.15 ? 0 : draw < 0.9 ? 1 : 2);
            for (auto& copy : copies) {
                const bool is_late = random.between(0, 9) == 0;
                copy = { random.uniform(5, 30),
                         is_late ? random.uniform(0, latest_s) : 0.02 };
            }
            return copies;
        };
    }

    void the_frame_is_as_documented()
    {
        const bytes content = { 0xAA, 0xBB };
        link_frame frame{ 0x0102,     3,
                          4,          5,
                          0xFFFFFFFF, { 7, 9, 8, 0.0256, 22.0, true },
                          true,       { { 1, 300, 10, 2, content.data() } } };
        const bytes expected = { 'L', '1', 1, 2,  0,   0,   0,   3,   0,    0,   0,   4,
                                 0,   0,   0, 5,  255, 255, 255, 255, 0,    0,   0,   7,
                                 0,   0,   0, 9,  0,   0,   0,   8,   1,    0,   152, 3,
                                 0,   2,   1, 44, 0,   10,  0,   2,   0xAA, 0xBB };
        CPPUNIT_ASSERT(pack_link_frame(frame) == expected);
        for (size_t size = 0; size <= expected.size(); ++size) {
            const auto parsed = parse_link_frame(expected.data(), size);
            CPPUNIT_ASSERT_EQUAL(size == 36 || size == expected.size(),
                                 parsed.has_value());
            CPPUNIT_ASSERT(!parsed || pack_link_frame(*parsed) ==
                                          bytes(expected.data(), expected.data() + size));
        }
        bytes second = expected;
        second[1] = '2';
        second[35] = 15;
        second.insert(second.begin() + 36, { 1, 1, 9, 32 });
        frame.layout = 2;
        frame.turn = { 0.02565, true };
        frame.heard.paths = { 9, 1.0 / 1024 };
        CPPUNIT_ASSERT(pack_link_frame(frame) == second);
        const link_frame parsed = parse_link_frame(second.data(), second.size()).value();
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.0257, parsed.turn.value().left_s, 1e-9);
        CPPUNIT_ASSERT_EQUAL(1.0 / 1024, parsed.heard.paths.value().doppler_spread);
        bytes later_version = second;
        later_version[1] = '3';
        CPPUNIT_ASSERT(!parse_link_frame(later_version.data(), later_version.size()));
    }

    void everything_arrives_once_and_in_order()
    {
        for (unsigned seed = 0; seed < 12; ++seed) {
            dice random(seed);
            link_simulation link(
                modem_config(profiles()[seed % 3]), { 0, {}, {}, 30 }, seed);
            link.restart(0, 0xFFFFFFC0 + seed); // so that its numbers wrap around
            make_hostile(link, random, 0.3);
            numbered_traffic traffic(link);
            for (int i = 0; i < 400; ++i) {
                traffic.send(i % 2, i % 99 == 0 ? 65535 : random.between(4, 1500));
                link.run(random.uniform(0, 0.01));
            }
            link.run(20);
            for (const int side : { 0, 1 }) {
                const link_status status = link.status(side);
                CPPUNIT_ASSERT_EQUAL(size_t{ 200 }, traffic.got[side].size());
                CPPUNIT_ASSERT_EQUAL(uint64_t{ 200 }, status.sent_packets);
                CPPUNIT_ASSERT_EQUAL(link.status(1 - side).received_bytes,
                                     status.sent_bytes);
                CPPUNIT_ASSERT(status.retries > 0);
            }
            CPPUNIT_ASSERT(link.longest_wait_s < 0.0041);
        }
    }

    void restarts_double_nothing_and_the_link_comes_back()
    {
        for (unsigned seed = 0; seed < 20; ++seed) {
            dice random(seed);
            link_simulation link(modem_config(), {}, seed);
            make_hostile(link, random, 5); // so bursts of former sessions turn up
            numbered_traffic traffic(link);
            for (int step = 0; step < 600; ++step) {
                const int side = random.between(0, 1);
                if (random.between(0, 60) == 0) {
                    link.ends.at(side).reset();
                    link.run(random.uniform(0, 2));
                    link.restart(side);
                }
                traffic.send(side, random.between(4, 3000));
                link.run(random.uniform(0, 0.08));
            }
            link.run(8);
            CPPUNIT_ASSERT(traffic.got[0].size() > 50 && traffic.got[1].size() > 50);
            CPPUNIT_ASSERT(traffic.gets_through_both_ways());
        }
    }

    void the_link_outlives_a_minute_of_silence()
    {
        for (const unsigned silent_sides : { 1U, 2U, 3U }) {
            link_simulation link{ modem_config() };
            numbered_traffic traffic(link);
            CPPUNIT_ASSERT(traffic.gets_through_both_ways());
            link.channel = [&](int from, const link_burst&) {
                const bool fades = link.now < 61 && (silent_sides >> from & 1U) != 0;
                return arrivals(fades ? 0 : 1);
            };
            for (int i = 0; i < 59; ++i) {
                traffic.send(i % 2, 100);
                link.run(1);
            }
            CPPUNIT_ASSERT(!link.status(0).up && !link.status(1).up);
            link.run(1.5);
            CPPUNIT_ASSERT(link.status(0).up && link.status(1).up);
            CPPUNIT_ASSERT(traffic.gets_through_both_ways());
            CPPUNIT_ASSERT_EQUAL(traffic.sizes[0].size(), traffic.got[1].size());
            CPPUNIT_ASSERT_EQUAL(traffic.sizes[1].size(), traffic.got[0].size());
        }
    }

    void a_hopeless_packet_is_given_up_and_holds_nothing_back()
    {
        for (const int retries : { 0, 3 }) {
            link_simulation link(modem_config(), { 0, {}, {}, retries });
            numbered_traffic traffic(link);
            int tries = 0;
            link.channel = [&](int, const link_burst& burst) {
                const auto frame =
                    parse_link_frame(burst.bytes.data(), burst.bytes.size());
                const bool is_doomed =
                    std::any_of(frame->segments.begin(),
                                frame->segments.end(),
                                [](const auto& part) { return part.packet_bytes == 13; });
                tries += is_doomed ? 1 : 0;
                return arrivals(is_doomed ? 0 : 1);
            };
            link.run(1);
            traffic.send(0, 13);
            link.run(0.001);
            traffic.send(0, 50);
            link.run(0.5);
            CPPUNIT_ASSERT_EQUAL(1 + retries, tries);
            CPPUNIT_ASSERT(traffic.got[1] == std::vector<uint32_t>{ 1 });
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, link.status(0).abandoned_packets);
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, link.status(1).missed_packets);
        }
    }

    // An end hears itself, another pair, a third end of its own link id, and a file.
    void other_signals_are_ignored()
    {
        for (const int other_id : { 0, 7 }) {
            link_simulation ours(modem_config(), {}, 1);
            link_simulation theirs(modem_config(), { other_id }, 2);
            link_protocol third(modem_config(), {}, 99);
            const auto overhear = [&](const bytes& heard) {
                CPPUNIT_ASSERT(ours.ends[0]
                                   ->receive(heard.data(), heard.size(), { 40 }, ours.now)
                                   .empty());
            };
            theirs.run(other_id == 0 ? 1 : 0); // with our id, they must be a pair already
            theirs.channel = [&](int, const link_burst& burst) {
                overhear(burst.bytes);
                return arrivals(1);
            };
            ours.channel = [&](int from, const link_burst& burst) {
                if (from == 0) {
                    overhear(burst.bytes);
                }
                return arrivals(1);
            };
            ours.ends[1].reset();
            theirs.saturate(0, 0.3);
            ours.run(1);
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, ours.status(0).pairings);
            ours.restart(1);
            numbered_traffic traffic(ours);
            for (int i = 0; i < 4; ++i) {
                CPPUNIT_ASSERT(traffic.gets_through_both_ways());
                theirs.saturate(i % 2, 0.1);
                overhear(third.poll(i).value().bytes);
                overhear(numbered_packet(0x46310000, 100));
            }
            const link_status status = ours.status(0);
            CPPUNIT_ASSERT_EQUAL(status.sent_bursts, status.own_bursts);
            CPPUNIT_ASSERT(status.pairings == 1 && status.foreign_bursts > 50);
        }
    }

    void a_forged_frame_does_no_lasting_harm()
    {
        for (unsigned seed = 0; seed < 40; ++seed) {
            dice random(seed);
            link_simulation link(modem_config(), {}, seed);
            bytes last;
            link.channel = [&](int from, const link_burst& burst) {
                last = from == 1 ? burst.bytes : last;
                return arrivals(1);
            };
            numbered_traffic traffic(link);
            CPPUNIT_ASSERT(traffic.gets_through_both_ways());
            ++last[15]; // the next burst's number
            last[12 + seed % 24] += random.between(1, 255);
            link.ends[0]->receive(last.data(), last.size(), { 30 }, link.now);
            link.run(4);
            CPPUNIT_ASSERT(traffic.gets_through_both_ways());
        }
    }

    void a_hostile_peer_cannot_fill_the_memory()
    {
        const uint8_t byte = 0;
        receive_window window;
        link_frame frame;
        for (uint32_t packet = 1; packet < 2 * window_packets; ++packet) {
            frame.segments.push_back({ packet, 65535, 0, 1, &byte });
        }
        CPPUNIT_ASSERT(window.take(frame).empty());
        CPPUNIT_ASSERT(window.held_bytes() > window_bytes / 2 &&
                       window.held_bytes() <= window_bytes);

        // It keeps the link up, and acknowledges nothing.
        link_protocol end(modem_config("wideband"), { 0, 256, "5/6", 100 }, 1);
        link_frame deaf{ 0, 2, 1, 0, 2, {}, false, {} };
        size_t most_held = 0;
        for (int step = 0; step < 400; ++step, ++deaf.burst) {
            const bytes heard = pack_link_frame(deaf);
            end.receive(heard.data(), heard.size(), { 30 }, step * 0.002);
            end.send(bytes(60000), step * 0.002);
            end.poll(step * 0.002);
            most_held = (step + 1 - end.status(0).dropped_packets) * 60000;
        }
        CPPUNIT_ASSERT(most_held <= window_bytes + flow_queue::max_bytes);
    }

    void damaged_frames_are_safe()
    {
        dice random(5);
        const bytes content(40);
        const auto near = [&](uint32_t number) { return number + random.between(0, 5); };
        for (int trial = 0; trial < 1000; ++trial) {
            bytes input;
            for (uint32_t burst = 1; burst < 12; ++burst) {
                const uint32_t first = fuzzed_session + burst / 4;
                const auto offset = static_cast<uint16_t>(20 * random.between(0, 1));
                const bytes frame = pack_link_frame(
                    { 0,
                      fuzzed_session + 1,
                      fuzzed_session,
                      near(burst),
                      first,
                      { near(fuzzed_session), near(0), first, 0.001, 25.0 },
                      false,
                      { { near(first), 40, offset, 20, content.data() } } });
                input.insert(input.end(), { 9, 120, static_cast<uint8_t>(frame.size()) });
                input.insert(input.end(), frame.begin(), frame.end());
            }
            for (int changes = random.between(0, 12); changes > 0; --changes) {
                input[random.between(0, static_cast<int>(input.size()) - 1)] =
                    random.between(0, 255);
            }
            CPPUNIT_ASSERT_NO_THROW(fuzz_link(input.data(), input.size()));
        }
    }
};

const CppUnit::AutoRegisterSuite<protocol_test> protocol_test_registration;

} // namespace gr::otfs::test
