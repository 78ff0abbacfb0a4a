// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/frame_code.h"
#include "fec/ldpc_decoder.h"
#include "fec/ldpc_encoder.h"
#include "fec/mutual_information.h"
#include "reference_ldpc.h"

#include <boost/crc.hpp>
#include <gnuradio/otfs/encoder.h>
#include <set>

namespace gr::otfs::test {

class ldpc_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(ldpc_test);
    CPPUNIT_TEST(the_papers_word_is_base_graph_2_lifted_by_208);
    CPPUNIT_TEST(every_lifting_encodes_to_a_codeword_and_decodes);
    CPPUNIT_TEST(the_tables_and_rate_matching_stay_as_they_are);
    CPPUNIT_TEST(silence_is_no_codeword);
    CPPUNIT_TEST(within_a_quarter_db_of_floating_point_sum_product);
    CPPUNIT_TEST(a_word_decodes_though_its_noise_was_overstated);
    CPPUNIT_TEST(mutual_information_is_the_capacity_of_bpsk);
    CPPUNIT_TEST(codewords_fill_any_frame);
    CPPUNIT_TEST_SUITE_END();

    static std::vector<uint8_t> encoded(const ldpc_code& code,
                                        const std::vector<uint8_t>& info)
    {
        std::vector<uint8_t> word(code.coded_bits());
        ldpc_encoder(code).encode(info.data(), word.data(), word.size());
        return word;
    }

    static std::vector<float>
    bpsk_llrs(const std::vector<uint8_t>& word, double es_n0_db, dice& random)
    {
        const double noise_var = std::pow(10, -es_n0_db / 10);
        std::vector<float> llrs(word.size());
        for (size_t i = 0; i < word.size(); ++i) {
            llrs[i] = static_cast<float>(
                4 * (1 - 2.0 * word[i] + random.gaussian(noise_var).real()) / noise_var);
        }
        return llrs;
    }

    static std::vector<byte_llr> quantised(const std::vector<float>& llrs)
    {
        std::vector<byte_llr> result(llrs.size());
        for (size_t i = 0; i < llrs.size(); ++i) {
            result[i] = static_cast<byte_llr>(
                std::clamp<long>(std::lround(llrs[i] / llr_step), -max_llr, max_llr));
        }
        return result;
    }

    static std::vector<uint8_t> counted_bits(size_t count)
    {
        std::vector<uint8_t> bits(count);
        for (size_t i = 0; i < count; ++i) {
            bits[i] = i * i * 2654435761U >> 20U & 1U;
        }
        return bits;
    }

    static uint32_t crc_of(const std::vector<uint8_t>& bits)
    {
        boost::crc_32_type crc;
        crc.process_bytes(bits.data(), bits.size());
        return crc.checksum();
    }

    void the_papers_word_is_base_graph_2_lifted_by_208()
    {
        const frame_code layout(frame_config(512, 128, 32, 16), ldpc_rate::half);
        CPPUNIT_ASSERT_EQUAL(size_t{ 60 }, layout.words());
        CPPUNIT_ASSERT_EQUAL(size_t{ 2048 }, layout.code().info_bits());
        CPPUNIT_ASSERT_EQUAL(2, layout.code().base_graph());
        CPPUNIT_ASSERT_EQUAL(size_t{ 208 }, layout.code().lifting());
        CPPUNIT_ASSERT_EQUAL(1, ldpc_code(3072, 4096).base_graph());
    }

    void every_lifting_encodes_to_a_codeword_and_decodes()
    {
        dice random(1);
        for (const int graph : { 1, 2 }) {
            for (size_t odd = 1; odd <= 15; odd += 2) {
                for (size_t lifting = std::max<size_t>(odd, 2); lifting <= 384;
                     lifting *= 2) {
                    const size_t info_bits =
                        (graph == 1 ? 22 : 10) * lifting - random.between(0, 3);
                    const ldpc_code code(info_bits,
                                         info_bits * random.between(15, 60) / 10,
                                         graph,
                                         lifting);
                    const auto info = random.bits(info_bits);
                    const auto word = encoded(code, info);
                    CPPUNIT_ASSERT(reference_ldpc(code).is_codeword(info, word));

                    const auto llrs = quantised(bpsk_llrs(word, 7, random));
                    std::vector<byte_llr> portable;
                    for_each_instruction_set([&] {
                        ldpc_decoder decoder(code);
                        decoder.load(llrs.data(), llrs.size());
                        CPPUNIT_ASSERT(decoder.decode(20));
                        std::vector<uint8_t> decoded(info_bits);
                        decoder.read_info(decoded.data());
                        CPPUNIT_ASSERT(info == decoded);
                        std::vector<byte_llr> posteriors(llrs.size());
                        decoder.read_posteriors(posteriors.data(), posteriors.size());
                        portable = portable.empty() ? posteriors : portable;
                        CPPUNIT_ASSERT(portable == posteriors);
                    });
                }
            }
        }
    }

    // The encoder gave these while it matched DPDK's bbdev vectors of the same shapes.
    void the_tables_and_rate_matching_stay_as_they_are()
    {
        CPPUNIT_ASSERT_EQUAL(
            1833770416U, crc_of(encoded({ 6352, 21592, 1, 320 }, counted_bits(6352))));
        CPPUNIT_ASSERT_EQUAL(3165704262U,
                             crc_of(encoded({ 656, 6624, 2, 72 }, counted_bits(656))));
        CPPUNIT_ASSERT_EQUAL(612595907U,
                             crc_of(encoded({ 40, 44, 2, 7 }, counted_bits(40))));
    }

    void silence_is_no_codeword()
    {
        ldpc_decoder decoder(ldpc_code(2048, 4096));
        const std::vector<byte_llr> llrs(4096);
        decoder.load(llrs.data(), llrs.size());
        CPPUNIT_ASSERT(!decoder.decode(5));
    }

    void within_a_quarter_db_of_floating_point_sum_product()
    {
        const ldpc_code code(2048, 4096);
        const reference_ldpc reference(code);
        ldpc_decoder decoder(code);
        dice random(2);
        const auto info = random.bits(2048);
        const auto word = encoded(code, info);
        // The reference fails more than 1% of words at this Es/N0, even with 50
        // iterations.
        constexpr double reference_db = -2.0;
        int reference_errors = 0;
        for (int i = 0; i < 400; ++i) {
            reference_errors +=
                reference.decode(bpsk_llrs(word, reference_db, random), 50) != info;
        }
        int errors = 0;
        std::vector<uint8_t> decoded(2048);
        for (int i = 0; i < 3000; ++i) {
            decoder.load(quantised(bpsk_llrs(word, reference_db + 0.25, random)).data(),
                         4096);
            decoder.decode(20);
            decoder.read_info(decoded.data());
            errors += decoded != info;
        }

        CPPUNIT_ASSERT_GREATER(4, reference_errors);
        CPPUNIT_ASSERT_LESS(30, errors);
    }

    void a_word_decodes_though_its_noise_was_overstated()
    {
        const ldpc_code code(2048, 4096);
        ldpc_decoder decoder(code);
        dice random(4);
        const auto word = encoded(code, random.bits(2048));
        for (int i = 0; i < 20; ++i) {
            std::vector<float> llrs = bpsk_llrs(word, 0, random); // 2 dB above the limit
            for (float& llr : llrs) {
                llr /= 3;
            }
            decoder.load(quantised(llrs).data(), llrs.size());
            CPPUNIT_ASSERT(decoder.decode(20, weak_messages::round_up));
        }
    }

    void mutual_information_is_the_capacity_of_bpsk()
    {
        // Shannon's limits for BPSK, as code rate and Eb/N0 in dB.
        for (const auto& [rate, eb_n0_db] : { std::pair(1.0 / 3, -0.495),
                                              std::pair(0.5, 0.187),
                                              std::pair(0.75, 1.626) }) {
            dice random(1);
            const auto llrs = quantised(bpsk_llrs(
                counted_bits(100'000), eb_n0_db + 10 * std::log10(rate), random));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                rate, mutual_information(llrs.data(), llrs.size()), 0.005);
        }
    }

    void codewords_fill_any_frame()
    {
        dice random(3);
        for (int trial = 0; trial < 20; ++trial) {
            const int rows = random.between(12, 200);
            const frame_config frame(
                rows, random.between(5, 70), 2, 1 << 2 * (1 + trial % 4));
            const frame_code layout(frame, ldpc_rate::three_quarters);
            CPPUNIT_ASSERT_EQUAL(frame.bits(), layout.word_start(layout.words()));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                0.75 * frame.bits(), layout.info_bits(), 9.0 * layout.words());
            const auto places = layout.interleaver();
            CPPUNIT_ASSERT_EQUAL(frame.bits(),
                                 std::set(places.begin(), places.end()).size());
        }
        assert_refused("one of: 1/3, 1/2", [] { return encoder(frame_config(), "7/8"); });
        assert_refused("at least 96", [] { return encoder(frame_config(8, 4, 1)); });
    }
};

const CppUnit::AutoRegisterSuite<ldpc_test> ldpc_test_registration;

} // namespace gr::otfs::test
