// SPDX-License-Identifier: GPL-3.0-or-later
// The search and the aligner against the true start, offsets and delays.
#include "channel/multipath_filter.h"
#include "dsp/mixer.h"
#include "dsp/pulse_shapes.h"
#include "modem/acquire/acquisition.h"
#include "modem/estimate/burst_aligner.h"
#include "sim/radio_channel.h"
#include "support.h"

#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs::test {

class timing_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(timing_test);
    CPPUNIT_TEST(the_preamble_gives_the_start_and_the_carrier);
    CPPUNIT_TEST(the_aligner_measures_both_offsets);
    CPPUNIT_TEST(the_clock_drift_is_near_its_bound);
    CPPUNIT_TEST(the_window_holds_the_paths_with_their_pulses);
    CPPUNIT_TEST(a_wide_doppler_spectrum_is_centred);
    CPPUNIT_TEST_SUITE_END();

    const modem_config modem;
    const burst_layout layout{ modem };

    //! A burst that begins at the sample `start`. The paths' delays count samples.
    found_burst heard(size_t start,
                      const link_conditions& conditions,
                      const std::vector<path>& paths = { path{} }) const
    {
        signal sent = transmit(modem, { { 1 } });
        sent.insert(sent.begin(), start, 0);
        sent.resize(sent.size() + 100);
        multipath_filter filter(modem.frame());
        filter.begin_frame(paths);
        filter.process(sent.data(), sent.data(), sent.size());
        signal samples;
        radio_faults(conditions.settings(modem), 1, start)
            .receive(sent.data(), sent.size(), samples);
        std::vector<found_burst> found;
        acquisition search(
            { modem }, 1, {}, {}, [&](found_burst& burst) { found.push_back(burst); });
        search.push({ samples.data() }, samples.size());
        search.finish();
        CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, found.size());
        return found.front();
    }

    burst_metadata aligned(const found_burst& found) const
    {
        burst_state burst;
        return burst_aligner(layout).align(found, burst);
    }

    //! Paths as the pilots show them, with delays in symbols and Doppler in cycles a
    //! block.
    signal responses(const std::vector<path>& paths, double drift, dice& random) const
    {
        const size_t span = 2 * layout.window;
        signal result(layout.blocks * span);
        for (size_t i = 0; i < result.size(); ++i) {
            const size_t block = i / span;
            const auto time = static_cast<double>(block);
            for (const path& p : paths) {
                const double delay =
                    p.delay + drift * time * static_cast<double>(layout.rows);
                result[i] += p.gain * phasor(two_pi * p.doppler * time) *
                             static_cast<float>(pulse_shape().matched(
                                 static_cast<double>(i % span) - delay));
            }
        }
        return random.noisy(result, 0.01);
    }

    void the_preamble_gives_the_start_and_the_carrier()
    {
        dice random(1);
        for (int trial = 0; trial < 10; ++trial) {
            const size_t start = random.between(0, 3000);
            const double hz = random.uniform(-1, 1) * modem.max_carrier_offset_hz();
            const found_burst found = heard(start, { 10, hz, 0 });
            const double middle = found.input_origin + found.fix.middle;
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                start + 2 * (layout.pulse.reach + layout.part), middle, 0.3);
            // Its longest lag, of 128 symbols, leaves a deviation of 50 Hz at 10 dB.
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                hz, found.fix.carrier_offset / two_pi * modem.symbol_rate(), 200);
        }
    }

    void the_aligner_measures_both_offsets()
    {
        dice random(2);
        for (int trial = 0; trial < 10; ++trial) {
            const size_t start = random.between(0, 3000);
            const link_conditions truth{ 15,
                                         random.uniform(-1e5, 1e5),
                                         random.uniform(-95, 95) };
            const burst_metadata found = aligned(heard(start, truth));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(start, found.start_sample, 1);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                truth.carrier_offset_hz, found.carrier_offset_hz, 30);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                truth.clock_offset_ppm, found.clock_offset_ppm, 5);
        }
    }

    // A pulse of RMS bandwidth F gives a delay to sqrt(noise / 2) / (2 pi F). The bound
    // is that of a line's slope through such readings.
    void the_clock_drift_is_near_its_bound()
    {
        const auto blocks = static_cast<double>(layout.blocks);
        const double bound = std::sqrt(0.01 / 2) / (two_pi * 0.29) *
                             std::sqrt(12 / blocks) / static_cast<double>(layout.body);
        dice random(3);
        clock_drift subject(layout);
        constexpr int trials = 50;
        double error = 0;
        for (int trial = 0; trial < trials; ++trial) {
            const double drift = random.uniform(-9e-5, 9e-5);
            const path only{ 1, random.uniform(10, 14), random.uniform(-0.3, 0.3) };
            const signal taps = responses({ only }, drift, random);
            error +=
                std::pow(subject.measure({ taps.data() }, 2 * layout.window) - drift, 2);
        }
        // Its window over the blocks, and the parts of the band that it leaves out, cost
        // a factor of about three.
        CPPUNIT_ASSERT_MESSAGE(text(std::sqrt(error / trials) / bound),
                               std::sqrt(error / trials) < 4 * bound);
    }

    void the_window_holds_the_paths_with_their_pulses()
    {
        const auto window = static_cast<double>(layout.window);
        dice random(4);
        delay_profile subject(layout);
        for (int trial = 0; trial < 30; ++trial) {
            const double other = window + random.uniform(-1, 1) * (window - 9);
            const path weak{ 0.2F, other, random.uniform(-0.3, 0.3) };
            subject.measure({ responses({ { 1, window, 0 }, weak }, 0, random) });
            const auto first = static_cast<double>(subject.place_window());
            CPPUNIT_ASSERT(std::min(window, other) >= first + 2);
            CPPUNIT_ASSERT(std::max(window, other) <= first + window - 3);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1, subject.noise(0) / 0.01, 0.3);
        }
    }

    // The pilots alone would put these paths 0.34 cycles a block apart, and not 0.66.
    void a_wide_doppler_spectrum_is_centred()
    {
        const double bins = 0.33 * modem.doppler_bins / modem.samples_per_symbol;
        for (const float weaker : { 0.3F, 0.7F }) {
            const std::vector<path> paths = { { 0.7F, 0, bins }, { weaker, 6, -bins } };
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                2e4, aligned(heard(500, { 20, 2e4, 0 }, paths)).carrier_offset_hz, 300);
        }
    }
};

const CppUnit::AutoRegisterSuite<timing_test> timing_test_registration;

} // namespace gr::otfs::test
