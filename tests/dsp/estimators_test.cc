// SPDX-License-Identifier: GPL-3.0-or-later
// Each estimator that knows nothing of OTFS, against the true value.
#include "dsp/beamformer.h"
#include "dsp/excisor.h"
#include "dsp/gap_filler.h"
#include "dsp/mixer.h"
#include "dsp/phase_tracker.h"
#include "dsp/pulse_finder.h"
#include "support.h"

namespace gr::otfs::test {

class estimators_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(estimators_test);
    CPPUNIT_TEST(the_excisor_measures_a_tone_and_takes_it_out);
    CPPUNIT_TEST(the_first_beam_has_the_best_sinr);
    CPPUNIT_TEST(the_pulse_finder_marks_the_symbols_that_were_hit);
    CPPUNIT_TEST(the_phase_tracker_reaches_the_smoothers_bound);
    CPPUNIT_TEST(lost_values_of_a_slow_series_are_predicted);
    CPPUNIT_TEST_SUITE_END();

    void the_excisor_measures_a_tone_and_takes_it_out()
    {
        constexpr size_t length = 1024;
        dice random(1);
        excisor subject(length, 1, 20);
        for (const double power : { 0.3, 10.0, 1e4 }) {
            const double frequency = random.uniform(-0.5, 0.5);
            const signal wide = random.noisy(signal(9 * length), 1);
            CPPUNIT_ASSERT(!subject.find(wide.data()));
            signal heard = wide;
            mixer(two_pi * frequency, std::sqrt(power))
                .add_to(heard.data(), heard.size());
            signal rest = heard;
            for (size_t first = 0; first + length <= heard.size(); first += length / 2) {
                CPPUNIT_ASSERT(subject.find(&heard[first]));
                const spectral_peak peak = subject.strongest();
                CPPUNIT_ASSERT(peak.is_line);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(frequency, peak.frequency, 0.3 / length);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(1, peak.power / power, 0.35);
                subject.subtract(&rest[first]);
            }
            // A notch of twenty bins would take this much of the wide signal.
            CPPUNIT_ASSERT(mean_square_error(rest, wide, length) < 20.0 / length);
        }
    }

    // For a signal from s and noise of covariance R, no beam passes s^H R^-1 s.
    void the_first_beam_has_the_best_sinr()
    {
        dice random(2);
        for (size_t antennas = 2; antennas <= max_antennas; ++antennas) {
            const signal wanted = random.noisy(signal(antennas), 1);
            const signal jammer = random.noisy(signal(antennas), 100);
            antenna_matrix noise{};
            antenna_matrix total{};
            gr_complexd overlap = 0;
            for (size_t i = 0; i < antennas; ++i) {
                overlap += std::conj(jammer[i]) * wanted[i];
                for (size_t j = 0; j < antennas; ++j) {
                    noise[i][j] = gr_complexd(jammer[i]) * gr_complexd(conj(jammer[j])) +
                                  (i == j ? 1.0 : 0.0);
                    total[i][j] = noise[i][j] + gr_complexd(wanted[i] * conj(wanted[j]));
                }
            }
            const double best =
                energy_of(wanted) - std::norm(overlap) / (1 + energy_of(jammer));
            const beamformer beams(antennas, total, noise);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                1 + best, beams.power(0) / beams.noise_var(), 1e-3);
            gr_complexd gain = 0;
            for (size_t i = 0; i < antennas; ++i) {
                gain += beams.weight(0, i) * gr_complexd(wanted[i]);
            }
            CPPUNIT_ASSERT_DOUBLES_EQUAL(best, std::norm(gain) / beams.noise_var(), 1e-3);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1, beams.power(1) / beams.noise_var(), 1e-3);
        }
    }

    void the_pulse_finder_marks_the_symbols_that_were_hit()
    {
        constexpr size_t rows = 128;
        constexpr size_t blocks = 64;
        constexpr double level = 100;
        dice random(3);
        signal heard(rows * blocks);
        for (size_t i = 0; i < heard.size(); ++i) {
            heard[i] = random.gaussian(i % rows < 100 ? 1 : 0.01);
        }
        pulse_finder subject(rows, blocks);
        CPPUNIT_ASSERT(!subject.find(heard.data()));
        const auto is_hit = [](size_t i) { return i % 401 < 20; };
        for (size_t i = 0; i < heard.size(); ++i) {
            heard[i] += is_hit(i) ? random.gaussian(level) : 0;
        }
        CPPUNIT_ASSERT(subject.find(heard.data()));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(level, subject.level(), 15);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.05, subject.duty(), 0.005);
        size_t wrong = 0;
        for (size_t i = 0; i < heard.size(); ++i) {
            wrong += (subject.excess()[i] > level / 10) != is_hit(i) ? 1 : 0;
        }
        CPPUNIT_ASSERT(wrong < 15);
    }

    // The smoother of a walk with steps q, read in noise r, errs by q r / sqrt(q^2 + 4 q
    // r).
    void the_phase_tracker_reaches_the_smoothers_bound()
    {
        constexpr double noise = 0.01;
        dice random(4);
        for (const double step : { 0.0, 1e-5, 1e-3 }) {
            std::vector<float> truth(20000);
            std::vector<phase_reading> readings;
            float phase = 0;
            for (float& value : truth) {
                value = phase += step > 0 ? random.gaussian(2 * step).real() : 0;
                readings.push_back(
                    { value + random.gaussian(2 * noise).real(), 1 / noise });
            }
            const phase_walk found = track_phase(readings);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(step, found.step_variance, 0.2 * step);
            if (step > 0) {
                const double bound = step * noise / std::sqrt(step * (step + 4 * noise));
                CPPUNIT_ASSERT_DOUBLES_EQUAL(
                    1, mean_square_error(found.radians, truth) / bound, 0.15);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(1, found.error_variance / bound, 0.15);
            }
        }
    }

    void lost_values_of_a_slow_series_are_predicted()
    {
        constexpr size_t series = 4;
        signal truth(100 * series);
        std::vector<bool> is_lost(truth.size());
        for (size_t i = 0; i < truth.size(); ++i) {
            const size_t time = i / series;
            truth[i] =
                phasor(0.9 * static_cast<double>(time) + static_cast<double>(i % series));
            is_lost[i] = i % 7 == 0;
        }
        signal heard = truth;
        for (size_t i = 0; i < heard.size(); ++i) {
            heard[i] = is_lost[i] ? 100 : heard[i];
        }
        fill_gaps(heard, is_lost, series);
        CPPUNIT_ASSERT(largest_difference(heard, truth) < 0.02);
    }
};

const CppUnit::AutoRegisterSuite<estimators_test> estimators_test_registration;

} // namespace gr::otfs::test
