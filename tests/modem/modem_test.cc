// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/synchronizer.h"
#include "modem/format/burst_builder.h"
#include "modem/format/pulse.h"
#include "sim/modem_simulator.h"
#include "simd/kernels.h"
#include "support.h"

namespace gr::otfs::test {

class modem_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(modem_test);
    CPPUNIT_TEST(toeplitz_solutions_satisfy_their_equations);
    CPPUNIT_TEST(a_radios_faults_stretch_and_shift_a_tone);
    CPPUNIT_TEST(bursts_decode_on_every_instruction_set);
    CPPUNIT_TEST(each_preamble_replaces_a_burst_that_was_cut_off);
    CPPUNIT_TEST(a_chance_preamble_does_not_cut_a_burst);
    CPPUNIT_TEST_SUITE_END();

    void toeplitz_solutions_satisfy_their_equations()
    {
        for_each_instruction_set([] {
            dice random(1);
            for (const size_t size : { 1, 2, 7, 40 }) {
                aligned_vector<float> column(size * 2 * chunk);
                aligned_vector<float> wanted(column.size());
                const auto at =
                    [](const aligned_vector<float>& array, size_t i, size_t lane) {
                        return gr_complexd(array[i * 2 * chunk + lane],
                                           array[i * 2 * chunk + chunk + lane]);
                    };
                for (size_t i = 0; i < size * chunk; ++i) {
                    const size_t lag = i / chunk;
                    const auto turn = static_cast<double>(lag * (i % chunk));
                    const gr_complexd value =
                        std::polar(50.0, 0.1 * turn) + std::polar(9.0, -0.37 * turn);
                    column[lag * chunk + i] =
                        static_cast<float>(value.real() + (lag == 0 ? 1 : 0));
                    column[lag * chunk + i + chunk] = static_cast<float>(value.imag());
                }
                std::generate(
                    wanted.begin(), wanted.end(), [&] { return random.uniform(-1, 1); });
                aligned_vector<float> x = wanted;
                aligned_vector<float> scratch = wanted;
                kernels().solve_toeplitz(
                    column.data(), x.data(), scratch.data(), size, chunk);
                for (size_t i = 0; i < size * chunk; ++i) {
                    const size_t row = i / chunk;
                    gr_complexd miss = at(wanted, row, i % chunk);
                    for (size_t j = 0; j < size; ++j) {
                        miss -= at(x, j, i % chunk) *
                                (j <= row ? at(column, row - j, i % chunk)
                                          : std::conj(at(column, j - row, i % chunk)));
                    }
                    CPPUNIT_ASSERT(std::abs(miss) < 2e-3);
                }
            }
        });
    }

    void a_radios_faults_stretch_and_shift_a_tone()
    {
        const modem_config modem;
        signal tone(50000);
        for (size_t i = 0; i < tone.size(); ++i) {
            tone[i] = phasor(two_pi * 0.3 * static_cast<double>(i));
        }
        for_each_instruction_set([&] {
            dice random(2);
            radio_faults faults(
                link_conditions{ 300, modem.sample_rate / 100, -80 }.settings(modem),
                1,
                0);
            signal out;
            signal piece;
            for (size_t done = 0, run = 0; done < tone.size(); done += run) {
                run = std::min<size_t>(random.between(1, 300), tone.size() - done);
                faults.receive(&tone[done], run, piece);
                out.insert(out.end(), piece.begin(), piece.end());
            }
            const size_t written = out.size();
            CPPUNIT_ASSERT_DOUBLES_EQUAL(50004 - 9, written, 1);
            for (size_t i = 8; i < written; ++i) {
                const double cycles = (0.3 * (1 - 80e-6) + 0.01) * static_cast<double>(i);
                CPPUNIT_ASSERT(std::abs(out[i] - phasor(two_pi * cycles)) < 0.01);
            }
        });
    }

    void bursts_decode_on_every_instruction_set()
    {
        modem_config modem("low_latency");
        modem.delay_bins = 101;
        modem.doppler_bins = 23;
        modem.samples_per_symbol = 3;
        channel_config channel("eva");
        channel.fractional_delay = true;
        channel.doppler_hz = 900;
        for_each_instruction_set([&] {
            modem_simulator simulator(
                modem, 16, "3/4", channel, { 0, -30e3, 70 }, false, 1);
            for (const frame_outcome& outcome : simulator.run(32, 0, 8)) {
                CPPUNIT_ASSERT_EQUAL(size_t{ 0 }, outcome.bit_errors);
            }
            CPPUNIT_ASSERT(simulator.run(-3, 0, 1)[0].bit_errors > 0);
        });
    }

    void a_chance_preamble_does_not_cut_a_burst()
    {
        const modem_config modem;
        burst_builder builder(modem, {});
        const burst_layout& layout = builder.layout();
        signal burst(layout.symbols);
        builder.build(0, {}, burst.data());
        // Both periodic parts, and of the sync word just enough to pass the check.
        const signal preamble = layout.preamble();
        const signal filler = dice(5).symbols(frame_config(200, 1, 0));
        std::copy(filler.begin(),
                  filler.end(),
                  std::copy_n(preamble.begin(), 2 * layout.part + 72, &burst[5000]));
        signal samples(modem.burst_samples());
        pulse_shaper(modem, 14).shape(burst, samples.data());

        input_statistics seen;
        synchronizer subject({ modem }, 1, seen, [](const auto&) {});
        subject.push({ { &samples[9000], 4000, 0 } });
        subject.finish();
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, seen.bursts); // alone, it does pass
        subject.push({ { samples.data(), samples.size(), 0 } });
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 2 }, seen.bursts);
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, seen.cut_bursts);
    }

    void each_preamble_replaces_a_burst_that_was_cut_off()
    {
        const modem_config modem("low_latency");
        burst_builder builder(modem, {});
        signal burst(builder.layout().symbols);
        builder.build(0, {}, burst.data());
        signal samples(modem.burst_samples());
        pulse_shaper(modem, 14).shape(burst, samples.data());

        input_statistics seen;
        synchronizer subject({ modem }, 1, seen, [](const auto&) {});
        dice random(4);
        for (int piece = 0; piece < 300; ++piece) {
            subject.push({ { samples.data(),
                             static_cast<size_t>(random.between(1400, 3800)),
                             0 } });
        }
        subject.push({ { samples.data(), samples.size(), 0 } });
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, seen.bursts);
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 300 }, seen.cut_bursts);
    }
};

const CppUnit::AutoRegisterSuite<modem_test> modem_test_registration;

} // namespace gr::otfs::test
