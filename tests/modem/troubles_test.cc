// SPDX-License-Identifier: GPL-3.0-or-later
// Every cure at random geometries, also for the sanitizers to watch.
#include "modem/acquire/acquisition.h"
#include "modem/decode/burst_decoder.h"
#include "modem/decode/payload_decoder.h"
#include "support.h"

#include <gnuradio/otfs/burst_receiver.h>
#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs::test {

class troubles_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(troubles_test);
    CPPUNIT_TEST(any_geometry_survives_a_tone_pulses_and_a_cheap_radio);
    CPPUNIT_TEST(wild_samples_cost_only_their_own_bursts);
    CPPUNIT_TEST(a_full_backlog_means_a_single_round);
    CPPUNIT_TEST_SUITE_END();

    static constexpr size_t bursts = 3;

    static modem_config any_modem(dice& random)
    {
        modem_config modem;
        modem.null_rows = random.between(24, 70);
        modem.delay_bins = modem.null_rows + random.between(16, 200);
        modem.doppler_bins = random.between(16, 40);
        modem.samples_per_symbol = random.between(2, 5);
        return modem;
    }

    static signal sent(const modem_config& modem, double backoff_db, dice& random)
    {
        const std::vector packets(
            bursts, std::vector<uint8_t>(modem.payload_bytes(16, "1/2"), 7));
        return random.noisy(transmit(modem, packets, { 16, "1/2", backoff_db }), 1e-4);
    }

    void any_geometry_survives_a_tone_pulses_and_a_cheap_radio()
    {
        dice random(1);
        constexpr size_t trials = 24;
        size_t packets = 0;
        for (size_t trial = 0; trial < trials; ++trial) {
            const modem_config modem = any_modem(random);
            signal samples = sent(modem, trial % 2 == 0 ? 14 : 8, random);
            const double tone = random.uniform(-3, 3) / modem.samples_per_symbol;
            double phase = 0;
            for (size_t i = 0; i < samples.size(); ++i) {
                phase += 0.002 + random.uniform(-0.01, 0.01);
                samples[i] *= std::polar(1.0, phase);
                samples[i] += 0.07F * std::conj(samples[i]);
                if (trial % 3 != 0) {
                    samples[i] += std::polar(1.0, tone * static_cast<double>(i));
                }
                if (trial % 3 != 1 && i % 2999 > 2960) {
                    samples[i] += random.gaussian(10);
                }
            }
            packets += receive(modem, samples).size();
        }
        CPPUNIT_ASSERT_MESSAGE(text(packets), packets >= trials * bursts * 95 / 100);
    }

    void wild_samples_cost_only_their_own_bursts()
    {
        dice random(2);
        const float infinity = std::numeric_limits<float>::infinity();
        for (const float level : { 0.0F, 1e-30F, 1e6F, 4e14F, 1e30F, infinity }) {
            for (const int length : { 1, 40, 2000 }) {
                const modem_config modem("low_latency");
                signal samples = sent(modem, 14, random);
                const size_t first = modem.burst_samples() + random.between(0, 2000);
                for (int i = 0; i < length; ++i) {
                    samples[first + i] = level * (i % 80 < 40 ? 1 : random.gaussian(1));
                }
                burst_receiver receiver(modem);
                const size_t heard = receiver.push(samples.data(), samples.size()).size();
                CPPUNIT_ASSERT_MESSAGE(text(level, " ", length), heard >= bursts - 1);
                const trouble_report found = receiver.statistics().troubles;
                CPPUNIT_ASSERT(!found.interference ||
                               std::isfinite(found.interference->level_dbfs));
            }
        }
    }

    void a_full_backlog_means_a_single_round()
    {
        const modem_config modem("low_latency");
        signal samples = dice(3).noisy(transmit(modem, { { 7 } }, { 256, "5/6" }), 1e-5);
        for (gr_complex& sample : samples) {
            sample += 0.12F * std::conj(sample);
        }
        decoding_job job;
        acquisition search(
            { modem }, 1, {}, {}, [&](found_burst& burst) { job.burst = burst; });
        search.push({ samples.data() }, samples.size());
        for (const bool low_effort : { true, false }) {
            job.result = {};
            job.header = {};
            const std::atomic<double> backlog(low_effort ? 1 : 0.1);
            job.limits.backlog = &backlog;
            payload_decoder detector(modem);
            burst_decoder(burst_layout(modem), detector).decode(job);
            CPPUNIT_ASSERT_EQUAL(256, job.result.metadata.qam);
            CPPUNIT_ASSERT_EQUAL(!low_effort, job.result.fault.empty());
        }
    }
};

const CppUnit::AutoRegisterSuite<troubles_test> troubles_test_registration;

} // namespace gr::otfs::test
