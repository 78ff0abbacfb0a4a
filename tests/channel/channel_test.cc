// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/emulated_channel.h"
#include "channel/tap_table.h"
#include "paper_model.h"

namespace gr::otfs::test {

class channel_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(channel_test);
    CPPUNIT_TEST(time_domain_equals_the_papers_input_output_relation);
    CPPUNIT_TEST(a_fractional_delay_shifts_a_slow_tone);
    CPPUNIT_TEST(the_table_follows_paths_and_sampled_taps);
    CPPUNIT_TEST(chunking_changes_no_bit);
    CPPUNIT_TEST(a_continuous_channel_keeps_its_phase_across_frames);
    CPPUNIT_TEST(noise_has_gaussian_tails);
    CPPUNIT_TEST(models_have_unit_power_and_their_doppler_spectrum);
    CPPUNIT_TEST(bad_channels_are_refused);
    CPPUNIT_TEST_SUITE_END();

    static signal emulate(const frame_config& frame,
                          const channel_config& config,
                          const signal& in,
                          double noise_var,
                          int largest_chunk)
    {
        emulated_channel channel(frame, 7);
        dice random(largest_chunk);
        signal out(in.size());
        for (size_t done = 0; done < in.size();) {
            const size_t offset = done % frame.samples();
            if (offset == 0) {
                channel.begin_frame(config, noise_var);
            }
            const size_t run = std::min<size_t>(random.between(1, largest_chunk),
                                                frame.samples() - offset);
            channel.process(&in[done], &out[done], run);
            done += run;
        }
        return out;
    }

    static double table_error(const frame_config& frame,
                              const channel_state& state,
                              const std::vector<path>& truth)
    {
        tap_table table(frame);
        table.load({ { &state } }, 0);
        double largest = 0;

        for (int m = 0; m < frame.data_rows(); ++m) {
            for (int n = 0; n < frame.doppler_bins(); ++n) {

                for (size_t l = 0; l < truth.size(); ++l) {
                    const gr_complexd gain =
                        gr_complexd(tap_table::gain(table.row(m), l, n)) *
                        table.amplitude();
                    largest = std::max(
                        largest,
                        std::abs(gain -
                                 gain_at(frame, truth[l], m + n * frame.delay_bins())));
                }
            }
        }
        return largest;
    }

    static gr_complexd gain_at(const frame_config& frame, const path& p, double time)
    {
        return gr_complexd(p.gain) * std::polar(1.0,
                                                2 * M_PI * p.doppler * time /
                                                    static_cast<double>(frame.samples()));
    }

    void time_domain_equals_the_papers_input_output_relation()
    {
        for_each_instruction_set([] {
            dice random(3);
            for (int trial = 0; trial < 40; ++trial) {
                const frame_config frame = random.small_frame();
                const auto paths = random.awkward_paths(frame, trial);
                const signal symbols = random.symbols(frame);
                const signal grid = demodulate(
                    frame, apply_channel(frame, modulate(frame, symbols), paths));
                CPPUNIT_ASSERT_LESS(
                    1e-5,
                    largest_difference(paper_model(frame, paths).received(symbols),
                                       grid));
            }
        });
    }

    void a_fractional_delay_shifts_a_slow_tone()
    {
        const frame_config frame(64, 4, 20);
        const auto tone = [](double q) { return std::polar(1.0, 2 * M_PI * 0.11 * q); };
        signal in(frame.samples());
        for (size_t q = 0; q < in.size(); ++q) {
            in[q] = gr_complex(tone(static_cast<double>(q)));
        }
        const signal out = apply_channel(frame, in, { { 1, 7.3, 0 } });
        for (size_t q = 20; q < in.size(); ++q) {
            CPPUNIT_ASSERT_LESS(
                0.01, std::abs(gr_complexd(out[q]) - tone(static_cast<double>(q) - 7.3)));
        }
    }

    void the_table_follows_paths_and_sampled_taps()
    {
        const frame_config frame(512, 32, 32);
        const std::vector<path> paths = { { { 0.6F, 0.2F }, 0, 3.3 },
                                          { { 0, -0.7F }, 9, -4 } };
        CPPUNIT_ASSERT_LESS(1e-5, table_error(frame, paths, paths));
        const std::vector<path> fast = {
            { 1, 0, 16 }, { 0.1F, 1, 0 }, { 0.1F, 2, 0 }, { 0.1F, 3, 0 }
        };
        CPPUNIT_ASSERT_LESS(1.1e-4, table_error(frame_config(512, 512, 32), fast, fast));

        signal gains;
        for (const path& p : paths) {
            for (int i = 0; i <= 65; ++i) {
                gains.emplace_back(gain_at(frame, p, -100 + i * 256));
            }
        }
        CPPUNIT_ASSERT_LESS(1.5e-3,
                            table_error(frame, { { 0, 9 }, gains, -100, 256 }, paths));
    }

    void chunking_changes_no_bit()
    {
        const frame_config frame(100, 13, 30);
        channel_config config("eva");
        config.fractional_delay = true;
        const signal in = dice(4).noisy(signal(4 * frame.samples()), 1);
        for_each_instruction_set([&] {
            const signal whole = emulate(frame, config, in, 0.1, 1 << 30);
            CPPUNIT_ASSERT(whole == emulate(frame, config, in, 0.1, 1));
            CPPUNIT_ASSERT(whole == emulate(frame, config, in, 0.1, 700));
        });
    }

    void a_continuous_channel_keeps_its_phase_across_frames()
    {
        const frame_config frame(16, 8, 4);
        const path moving{ 1, 2, 1.37 };
        channel_config config({ moving });
        config.continuous = true;
        const signal out = emulate(frame, config, signal(50 * frame.samples(), 1), 0, 99);
        for (size_t q = 2; q < out.size(); ++q) {
            CPPUNIT_ASSERT_LESS(
                1e-5,
                std::abs(gr_complexd(out[q]) -
                         gain_at(frame, moving, static_cast<double>(q) - 2)));
        }
        const gr_complexd drawn = draw_paths(frame, config, 7, 30)[0].gain;
        CPPUNIT_ASSERT_LESS(1e-5, std::abs(drawn - gain_at(frame, moving, 30 * 128)));
    }

    void noise_has_gaussian_tails()
    {
        const frame_config frame;
        const signal noise = emulate(
            frame, channel_config("awgn"), signal(64 * frame.samples()), 2, 1 << 30);
        for (const double sigmas : { 1.0, 3.0, 4.2 }) {
            double beyond = 0;
            for (const gr_complex sample : noise) {
                beyond += (std::abs(sample.real()) > sigmas) +
                          (std::abs(sample.imag()) > sigmas);
            }
            const double expected =
                2.0 * static_cast<double>(noise.size()) * std::erfc(sigmas / M_SQRT2);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(expected, beyond, 4 * std::sqrt(expected));
        }
    }

    void models_have_unit_power_and_their_doppler_spectrum()
    {
        const frame_config frame;
        constexpr int draws = 4000;
        for (const char* name : { "paper", "epa", "eva", "etu" }) {
            double power = 0;
            double doppler = 0;
            double squared_doppler = 0;
            for (int i = 0; i < draws; ++i) {
                const auto paths = draw_paths(frame, channel_config(name), 1, i);
                for (const path& p : paths) {
                    power += std::norm(p.gain) / draws;
                }
                doppler += paths[0].doppler / draws;
                squared_doppler += paths[0].doppler * paths[0].doppler / draws;
            }
            // 500 km/h at 4 GHz is 1853 Hz, or 15.81 bins of 117.19 Hz.
            const bool uniform = std::string(name) == "paper";
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1, power, 0.03);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(uniform ? 8 : 0, doppler, 0.6);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                uniform ? 256 / 3.0 : 15.81 * 15.81 / 2, squared_doppler, 5);
        }
        CPPUNIT_ASSERT_EQUAL(19.0,
                             draw_paths(frame, channel_config("paper"), 1).back().delay);
        CPPUNIT_ASSERT_EQUAL(38.0,
                             draw_paths(frame, channel_config("etu"), 1).back().delay);
    }

    void bad_channels_are_refused()
    {
        const frame_config frame(16, 4, 3);
        assert_refused("raise null_rows to 4", [&] {
            return apply_channel(frame, signal(64), { { 1, 3.5, 0 } });
        });
        assert_refused("delay is -1", [] { return channel_state({ { 1, -1, 0 } }); });
        assert_refused("doppler is nan", [] { return channel_state({ { 1, 0, NAN } }); });
        assert_refused("holds 2 twice", [] {
            return channel_state({ 2, 2 }, signal(4), 0, 1);
        });
        assert_refused("one of: paper, jakes", [] { return channel_config("EVA5"); });
    }
};

const CppUnit::AutoRegisterSuite<channel_test> channel_test_registration;

} // namespace gr::otfs::test
