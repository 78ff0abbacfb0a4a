// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/bits.h"
#include "simd/fft.h"
#include "support.h"

namespace gr::otfs::test {

class frame_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(frame_test);
    CPPUNIT_TEST(qam_follows_ts_38_211);
    CPPUNIT_TEST(demapping_saturates_at_the_corners);
    CPPUNIT_TEST(modulation_is_an_inverse_dft_of_each_row);
    CPPUNIT_TEST(the_fft_is_the_dft_at_every_size);
    CPPUNIT_TEST(bytes_unpack_from_the_highest_bit);
    CPPUNIT_TEST(bad_geometry_is_refused);
    CPPUNIT_TEST_SUITE_END();

    void qam_follows_ts_38_211()
    {
        for (const int qam : { 4, 16, 64, 256 }) {
            const frame_config frame(33, 65, 1, qam);
            const auto bits = dice(qam).bits(frame.bits());
            const signal symbols = map_bits(frame, bits);
            for (size_t i = 0; i < symbols.size(); ++i) {
                const auto axis = [&](size_t first) {
                    const auto s = [&](size_t b) {
                        return 1.0 - 2 * bits[i * frame.bits_per_symbol() + first + b];
                    };
                    switch (qam) {
                    case 4:
                        return s(0) / std::sqrt(2);
                    case 16:
                        return s(0) * (2 - s(2)) / std::sqrt(10);
                    case 64:
                        return s(0) * (4 - s(2) * (2 - s(4))) / std::sqrt(42);
                    default:
                        return s(0) * (8 - s(2) * (4 - s(4) * (2 - s(6)))) /
                               std::sqrt(170);
                    }
                };
                CPPUNIT_ASSERT_DOUBLES_EQUAL(axis(0), symbols[i].real(), 1e-6);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(axis(1), symbols[i].imag(), 1e-6);
            }
            CPPUNIT_ASSERT(bits == demap_symbols(frame, dice(1).noisy(symbols, 1e-4)));
        }
    }

    void demapping_saturates_at_the_corners()
    {
        const frame_config frame(1, 2, 0, 16);
        const std::vector<uint8_t> expected = { 0, 1, 1, 1, 1, 0, 1, 1 };
        CPPUNIT_ASSERT(expected ==
                       demap_symbols(frame, { { 1e30F, -5 }, { -INFINITY, 2 } }));
    }

    void modulation_is_an_inverse_dft_of_each_row()
    {
        for_each_instruction_set([] {
            dice random(2);
            for (int trial = 0; trial < 30; ++trial) {
                const frame_config frame =
                    trial == 0 ? frame_config(50, 37, 3) : random.small_frame();
                const size_t M = frame.delay_bins();
                const size_t N = frame.doppler_bins();
                signal symbols = random.symbols(frame);
                exact_signal expected(frame.samples());
                for (size_t i = 0; i < symbols.size(); ++i) {
                    for (size_t n = 0; n < N; ++n) {
                        const double turns =
                            static_cast<double>(i % N * n) / static_cast<double>(N);
                        expected[i / N + n * M] +=
                            gr_complexd(symbols[i]) *
                            std::polar(1 / std::sqrt(N), 2 * M_PI * turns);
                    }
                }
                const signal samples = modulate(frame, symbols);
                CPPUNIT_ASSERT_LESS(1e-5, largest_difference(expected, samples));
                symbols.resize(frame.samples());
                CPPUNIT_ASSERT_LESS(
                    1e-5, largest_difference(symbols, demodulate(frame, samples)));
            }
        });
    }

    void the_fft_is_the_dft_at_every_size()
    {
        for (const size_t size :
             { 1, 32, 64, 96, 128, 256, 320, 512, 640, 1024, 1280, 2048, 2560, 5120 }) {
            const signal noise = dice(size).noisy(signal(size), 1);
            const aligned_vector<gr_complex> in(noise.begin(), noise.end());
            exact_signal forward(size);
            exact_signal inverse(size);
            for (size_t i = 0; i < size * size; ++i) {
                const size_t turns = i / size * (i % size);
                const gr_complexd root = std::polar(
                    1.0,
                    2 * M_PI * static_cast<double>(turns) / static_cast<double>(size));
                forward[i / size] += gr_complexd(in[i % size]) * std::conj(root);
                inverse[i / size] += gr_complexd(in[i % size]) * root;
            }
            const double limit = 2e-6 * std::sqrt(size); // the bins' RMS grows alike
            for_each_instruction_set([&] {
                aligned_vector<gr_complex> out(size);
                fft(size).forward(in.data(), out.data());
                CPPUNIT_ASSERT(largest_difference(out, forward) < limit);
                fft(size).inverse(in.data(), out.data());
                CPPUNIT_ASSERT(largest_difference(out, inverse) < limit);
            });
        }
    }

    void bytes_unpack_from_the_highest_bit()
    {
        for (unsigned value = 0; value < 256; ++value) {
            auto byte = static_cast<uint8_t>(value);
            std::array<uint8_t, 8> bits{};
            unpack_bits(&byte, bits.data(), 1);
            for (unsigned i = 0; i < 8; ++i) {
                CPPUNIT_ASSERT_EQUAL(value >> (7 - i) & 1U, unsigned{ bits[i] });
            }
            byte = 0;
            pack_bits(bits.data(), &byte, 1);
            CPPUNIT_ASSERT_EQUAL(value, unsigned{ byte });
        }
    }

    void bad_geometry_is_refused()
    {
        assert_refused("delay_bins is 0", [] { return frame_config(0, 4, 0); });
        assert_refused("doppler_bins is -1", [] { return frame_config(8, -1, 0); });
        assert_refused("null_rows is 8; it must be from 0 to 7",
                       [] { return frame_config(8, 4, 8); });
        assert_refused("qam is 8", [] { return frame_config(8, 4, 1, 8); });
        assert_refused("at most 4194304", [] { return frame_config(65536, 4096, 1); });
        assert_refused("needs 28",
                       [] { return modulate(frame_config(8, 4, 1), signal(32)); });
        assert_refused("bits[1] is 2", [] {
            return map_bits(frame_config(1, 1, 0), { 0, 2 });
        });
    }
};

const CppUnit::AutoRegisterSuite<frame_test> frame_test_registration;

} // namespace gr::otfs::test
