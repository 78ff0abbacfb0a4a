// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/header.h"
#include "packet/packets.h"
#include "support.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size);

namespace gr::otfs::test {

class packet_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(packet_test);
    CPPUNIT_TEST(the_header_is_as_documented);
    CPPUNIT_TEST(damage_loses_packets_and_corrupts_none);
    CPPUNIT_TEST(an_endless_record_is_dropped);
    CPPUNIT_TEST(the_parsers_take_any_bytes);
    CPPUNIT_TEST_SUITE_END();

    using bytes = std::vector<uint8_t>;

    static bytes random_bytes(dice& random, int most)
    {
        bytes result(random.between(1, most));
        std::generate(
            result.begin(), result.end(), [&] { return random.between(0, 255); });
        return result;
    }

    static std::vector<bytes> frames_of(const std::vector<bytes>& packets, size_t size)
    {
        packet_writer writer;
        std::vector<bytes> frames(1, bytes(size));
        size_t used = 0;
        for (const bytes& packet : packets) {
            writer.begin(packet);
            for (used += writer.write(frames.back().data() + used, size - used);
                 writer.is_busy();) {
                used = writer.write(frames.emplace_back(size).data(), size);
            }
        }
        return frames;
    }

    void the_header_is_as_documented()
    {
        const header_bytes packed =
            pack_header(modem_config(), { { 64, ldpc_rate::three_quarters }, 0x123456 });
        CPPUNIT_ASSERT(bytes(packed.begin(), packed.begin() + 5) ==
                       bytes({ 1, 0x23, 0x12, 0x34, 0x56 }));
        uint32_t remainder = 0xFFFFFF; // long division, which the CRC brings to zero
        for (size_t bit = 0; bit < 64; ++bit) {
            const bool carry =
                (remainder >> 23U & 1U) != (packed[bit / 8] >> (7 - bit % 8) & 1U);
            remainder = (remainder << 1U & 0xFFFFFFU) ^ (carry ? 0x864CFBU : 0);
            header_bytes flipped = packed;
            flipped[bit / 8] ^= 1U << bit % 8;
            CPPUNIT_ASSERT(!is_sealed(flipped));
        }
        CPPUNIT_ASSERT_EQUAL(0U, remainder);
        CPPUNIT_ASSERT(is_sealed(packed) && !is_sealed(header_bytes(8)));
        burst_layout layout{ modem_config() };
        CPPUNIT_ASSERT_THROW(parse_header({ 2, 0, 0, 0, 0, 0, 0, 0 }, layout),
                             std::invalid_argument);
    }

    void damage_loses_packets_and_corrupts_none()
    {
        dice random(1);
        for (int trial = 0; trial < 600; ++trial) {
            std::vector<bytes> packets(30);
            std::generate(packets.begin(), packets.end(), [&] {
                return random_bytes(random, 150);
            });
            const size_t words = random.between(1, 4);
            std::vector<bytes> frames = frames_of(packets, words * random.between(5, 60));
            packet_reader reader;
            std::vector<uint32_t> numbers;
            for (size_t i = 0; i < frames.size(); ++i) {
                const int fate = trial % 3 == 0 ? 0 : random.between(0, 12);
                bytes word_ok(words, 1);
                word_ok[i % words] = fate != 1;
                frames[i][random.between(0, static_cast<int>(frames[i].size()) - 1)] ^=
                    fate == 2 ? 1U << i % 8 : 0;
                if (fate != 3) {
                    // The sequence numbers wrap around on the way.
                    reader.read((i - 5) & sequence_mask,
                                frames[i],
                                word_ok,
                                [&](uint32_t number, const uint8_t* data, size_t size) {
                                    CPPUNIT_ASSERT(packets.at(number) ==
                                                   bytes(data, data + size));
                                    numbers.push_back(number);
                                });
                }
            }
            CPPUNIT_ASSERT(trial % 3 != 0 || numbers.size() == packets.size());
            CPPUNIT_ASSERT(numbers.empty() || numbers.back() - numbers[0] + 1 ==
                                                  reader.delivered() + reader.missed());
        }
    }

    void an_endless_record_is_dropped()
    {
        packet_reader reader;
        uint32_t sequence = 0;
        for (const bytes& frame : frames_of({ bytes(65537), bytes(65536) }, 1000)) {
            reader.read(
                sequence++, frame, { 1 }, [](uint32_t number, const uint8_t*, size_t) {
                    CPPUNIT_ASSERT_EQUAL(1U, number);
                });
        }
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, reader.delivered());
    }

    void the_parsers_take_any_bytes()
    {
        dice random(2);
        for (int trial = 0; trial < 20000; ++trial) {
            bytes input;
            uint8_t sequence = 0;
            for (const bytes& frame :
                 frames_of({ random_bytes(random, 90), random_bytes(random, 9) }, 32)) {
                input.insert(input.end(), { ++sequence, 0, 61 });
                input.insert(input.end(), frame.begin(), frame.end());
            }
            for (int changes = random.between(0, 6); changes > 0; --changes) {
                input[random.between(0, static_cast<int>(input.size()) - 1)] =
                    random.between(0, 255);
            }
            CPPUNIT_ASSERT_NO_THROW(LLVMFuzzerTestOneInput(input.data(), input.size()));
        }
    }
};

const CppUnit::AutoRegisterSuite<packet_test> packet_test_registration;

} // namespace gr::otfs::test
