// SPDX-License-Identifier: GPL-3.0-or-later
#include "paper_model.h"

#include <gnuradio/otfs/channel_config.h>
#include <gnuradio/otfs/detector.h>

namespace gr::otfs::test {

class rake_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(rake_test);
    CPPUNIT_TEST(decides_as_algorithm_1_with_dense_matrices);
    CPPUNIT_TEST(each_combiner_leaves_the_noise_that_theory_gives);
    CPPUNIT_TEST(max_taps_keeps_the_strongest);
    CPPUNIT_TEST(stops_early_and_measures_the_snr);
    CPPUNIT_TEST(any_signal_level_gives_the_same_decisions);
    CPPUNIT_TEST(a_bad_frame_leaves_the_detector_usable);
    CPPUNIT_TEST_SUITE_END();

    static detector_config sweeps(int iterations, const char* init = "tf_mmse")
    {
        detector_config config;
        config.algorithm = "rake";
        config.iterations = iterations;
        config.init = init;
        config.early_stop = false;
        return config;
    }

    static signal through(const frame_config& frame,
                          const signal& symbols,
                          const std::vector<path>& paths,
                          double noise_var)
    {
        return dice(9).noisy(apply_channel(frame, modulate(frame, symbols), paths),
                             noise_var);
    }

    void decides_as_algorithm_1_with_dense_matrices()
    {
        dice random(5);
        size_t wrong_symbols = 0;
        for (int trial = 0; trial < 72; ++trial) {
            const frame_config frame = random.small_frame();
            const auto paths = random.awkward_paths(frame, trial);
            const signal sent = random.symbols(frame);
            const double noise_var = 0.2 / frame.qam();
            const signal samples = through(frame, sent, paths, noise_var);
            const signal grid = demodulate(frame, samples);
            const int start = trial / 2 % 3;
            detector_config config =
                sweeps(random.between(1, 4),
                       std::array{ "zero", "tf_mmse_ideal", "tf_mmse" }[start]);
            config.damping = trial % 7 == 0 ? 0.75 : 0;

            const paper_model paper(frame, paths);
            exact_signal decisions(frame.symbols());
            if (start != 0) {
                const int row = start == 1 ? 0 : (frame.data_rows() - 1) / 2;
                const exact_signal initial = paper.tf_mmse(grid, noise_var, row);
                detector alone(frame, sweeps(0, config.init.c_str()));
                CPPUNIT_ASSERT_LESS(
                    1e-3,
                    largest_difference(
                        initial, alone.detect(samples, paths, noise_var).estimates));
                decisions = paper.sliced(initial);
            }
            const exact_signal estimates = paper.rake(grid,
                                                      decisions,
                                                      config.iterations.value_or(0),
                                                      config.damping.value_or(0));
            wrong_symbols += count_different(decisions, sent);

            for_each_instruction_set([&] {
                detector subject(frame, config);
                const detection& result = subject.detect(samples, paths, noise_var);
                CPPUNIT_ASSERT_LESS(1e-6, largest_difference(decisions, result.symbols));
                CPPUNIT_ASSERT_LESS(1e-3,
                                    largest_difference(estimates, result.estimates));
            });
        }
        // The comparison must cover wrong decisions too.
        CPPUNIT_ASSERT_GREATER(size_t{ 500 }, wrong_symbols);
    }

    void each_combiner_leaves_the_noise_that_theory_gives()
    {
        const frame_config frame(256, 64, 8);
        const std::vector<path> paths = { { 0.3F, 0, 1.5 },
                                          { { 0, 0.8F }, 3, -2 },
                                          { -0.5F, 8, 0 } };
        const signal sent = dice(6).symbols(frame);
        const double noise_var = 1e-3;
        const signal samples = through(frame, sent, paths, noise_var);
        const std::map<std::string, double> noise_gain = { { "mrc", 1 / 0.98 },
                                                           { "egc", 3 / (1.6 * 1.6) },
                                                           { "sc", 1 / 0.64 } };
        for_each_instruction_set([&] {
            for (const auto& [combining, gain] : noise_gain) {
                detector_config config = sweeps(1);
                config.combining = combining;
                detector subject(frame, config);
                const signal& estimates =
                    subject.detect(samples, paths, noise_var, sent).estimates;
                double error = 0;
                for (size_t i = 0; i < sent.size(); ++i) {
                    error += std::norm(estimates[i] - sent[i]) /
                             static_cast<double>(sent.size());
                }
                CPPUNIT_ASSERT_DOUBLES_EQUAL(gain, error / noise_var, 0.03 * gain);
            }
        });
    }

    void max_taps_keeps_the_strongest()
    {
        const frame_config frame(40, 12, 6, 16);
        const std::vector<path> strong = { { 0.5F, 1, 0.5 }, { 1, 4, -1 } };
        const std::vector<path> all = {
            { 0.1F, 0, 2 }, strong[0], { 0.2F, 2, 0 }, strong[1]
        };
        const signal samples = through(frame, dice(7).symbols(frame), all, 0.01);
        detector_config config = sweeps(3);
        detector told(frame, config);
        config.max_taps = 2;
        detector pruning(frame, config);
        CPPUNIT_ASSERT_LESS(
            1e-4,
            largest_difference(told.detect(samples, strong, 0.01).estimates,
                               pruning.detect(samples, all, 0.01).estimates));
    }

    void stops_early_and_measures_the_snr()
    {
        const frame_config frame(128, 32, 20);
        const std::vector<path> paths = { { 1.6F, 0, 1 }, { 1.2F, 12.4, -3.3 } };
        const signal sent = dice(8).symbols(frame);
        detector_config config = sweeps(20);
        config.early_stop = true;
        detector subject(frame, config);
        const detection& result =
            subject.detect(through(frame, sent, paths, 0.04), paths, 0.04);
        CPPUNIT_ASSERT_EQUAL(size_t{ 0 }, count_different(sent, result.symbols));
        CPPUNIT_ASSERT_LESS(4, result.iterations);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(20, result.snr_db, 0.5);
    }

    void any_signal_level_gives_the_same_decisions()
    {
        const frame_config frame(64, 16, 20, 16);
        const auto paths = draw_paths(frame, channel_config("paper"), 1);
        const signal samples = through(frame, dice(9).symbols(frame), paths, 0.02);
        detector subject(frame, sweeps(3));
        const signal expected = subject.detect(samples, paths, 0.02).symbols;
        for (const float level : { 0x1p-60F, 0x1p60F }) {
            signal scaled = samples;
            auto scaled_paths = paths;
            std::for_each(
                scaled.begin(), scaled.end(), [=](gr_complex& s) { s *= level; });
            std::for_each(scaled_paths.begin(), scaled_paths.end(), [=](path& p) {
                p.gain *= level;
            });
            CPPUNIT_ASSERT(
                expected ==
                subject.detect(scaled, scaled_paths, 0.02 * level * level).symbols);
        }
    }

    void a_bad_frame_leaves_the_detector_usable()
    {
        const frame_config frame(21, 5, 3);
        const std::vector<path> paths = { { 1, 1, 0.4 } };
        const signal sent = dice(10).symbols(frame);
        const signal samples = through(frame, sent, paths, 1e-3);
        detector subject(frame, sweeps(2));
        const auto refuses = [&](const char* words,
                                 const signal& in,
                                 const std::vector<path>& channel,
                                 double noise_var) {
            assert_refused(words, [&] { subject.detect(in, channel, noise_var); });
            CPPUNIT_ASSERT_EQUAL(
                size_t{ 0 },
                count_different(sent, subject.detect(samples, paths, 0).symbols));
        };
        refuses("NaN", signal(105, NAN), paths, 0.1);
        refuses("infinity", signal(105, 1e38F), paths, 0.1);
        refuses("needs 105", signal(104), paths, 0.1);
        refuses("all zero", samples, {}, 0.1);
        refuses("all zero", samples, { { 0, 0, 0 } }, 0.1);
        refuses("all zero", samples, { { 1, 2, 1 }, { -1, 2, 1 } }, 0.1);
        refuses("raise null_rows to 4", samples, { { 1, 4, 0 } }, 0.1);
        refuses("noise_var is -1", samples, paths, -1);
    }
};

const CppUnit::AutoRegisterSuite<rake_test> rake_test_registration;

} // namespace gr::otfs::test
