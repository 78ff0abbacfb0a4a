// SPDX-License-Identifier: GPL-3.0-or-later
// Each term of the receiver's model against its true value.
#include "channel/path_taps.h"
#include "channel/tap_sampler.h"
#include "dsp/mixer.h"
#include "modem/acquire/acquisition.h"
#include "modem/decode/burst_decoder.h"
#include "modem/decode/payload_decoder.h"
#include "support.h"

#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs::test {

class model_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(model_test);
    CPPUNIT_TEST(the_pilots_give_the_taps_and_the_noise);
    CPPUNIT_TEST(known_data_gives_better_taps_and_the_transmitters_image);
    CPPUNIT_TEST(compressed_pilots_are_measured);
    CPPUNIT_TEST(a_fading_tone_is_subtracted_to_below_the_noise);
    CPPUNIT_TEST(coloured_noise_goes_to_its_cells);
    CPPUNIT_TEST(the_loop_takes_any_detector);
    CPPUNIT_TEST(examining_a_burst_does_not_change_it);
    CPPUNIT_TEST_SUITE_END();

    const modem_config modem{ "wideband" };
    const burst_layout layout{ modem };
    const frame_config body_frame{ 512,
                                   static_cast<int>(layout.blocks),
                                   modem.null_rows };
    const std::vector<path> paths = { { 0.7F, 5, 15.3 },
                                      { { 0, 0.5F }, 5, -9.6 },
                                      { 0.5F, 40, 0.5 } };

    //! Random data with its pilots. `radio` may change it on its way to the channel.
    template <class Radio>
    burst_state burst_through(Radio radio, double noise_var, dice& random) const
    {
        burst_state burst;
        burst.sent = modulate(body_frame, random.symbols(body_frame));
        signal sent = burst.sent;
        const signal pilots = layout.pilots();
        for (size_t block = 0; block < layout.blocks; ++block) {
            sent[block * layout.rows + layout.pilot_row] = pilots[block];
        }
        for (size_t i = 0; i < sent.size(); ++i) {
            sent[i] = radio(sent[i], i % layout.rows == layout.pilot_row);
        }
        signal& heard = burst.beams.emplace_back(layout).heard;
        heard = random.noisy(apply_channel(body_frame, sent, paths), noise_var);
        heard.insert(heard.begin(), body_margin, 0);
        heard.resize(heard.size() + body_margin);
        return burst;
    }

    burst_state plain_burst(double noise_var, dice& random) const
    {
        return burst_through(
            [](gr_complex value, bool) { return value; }, noise_var, random);
    }

    //! The mean over the body of the taps' summed squared errors.
    double error_of(const channel_state& found) const
    {
        double error = 0;
        for (size_t time = 0; time < layout.body; time += 100) {
            signal misses(layout.window);
            add_taps(found, static_cast<double>(time), 1, misses.data());
            for (const path& p : paths) {
                misses.at(std::lround(p.delay)) -=
                    p.gain *
                    phasor(angular_doppler(body_frame, p) * static_cast<double>(time));
            }
            error += energy_of(misses) * 100 / static_cast<double>(layout.body);
        }
        return error;
    }

    void the_pilots_give_the_taps_and_the_noise()
    {
        dice random(3);
        burst_model model(layout);
        for (const double noise_var : { 1.0, 1e-2, 1e-4 }) {
            beam_state beam = plain_burst(noise_var, random).beams.front();
            model.fit_to_pilots(beam);
            CPPUNIT_ASSERT(beam.has_plain_noise);
            // The raw pilots would leave 48 / 12 of the noise variance.
            CPPUNIT_ASSERT(error_of(beam.channel) < 0.05 * noise_var);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1, beam.noise_var / noise_var, 0.12);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1, beam.snr() * noise_var, 0.15);
        }
    }

    void known_data_gives_better_taps_and_the_transmitters_image()
    {
        constexpr double noise_var = 1e-2;
        const gr_complex image(0.03F, -0.04F);
        dice random(4);
        burst_state burst = burst_through(
            [=](gr_complex value, bool) { return value + image * std::conj(value); },
            noise_var,
            random);
        beam_state& beam = burst.beams.front();
        burst_model model(layout);
        model.fit_to_pilots(beam);
        model.fit_to_data(burst);
        model.fit_to_data(burst);
        CPPUNIT_ASSERT(error_of(beam.channel) < 0.01 * noise_var);
        CPPUNIT_ASSERT(std::norm(beam.radio.tx_image.factor - image) <
                       10 * beam.radio.tx_image.variance);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1, beam.noise_var / noise_var, 0.05);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1, beam.data_error / noise_var, 0.05);
        CPPUNIT_ASSERT(beam.cells.empty());
        CPPUNIT_ASSERT(beam.radio.phase.error_variance < 0.01 * noise_var);
    }

    void compressed_pilots_are_measured()
    {
        dice random(5);
        for (const float gain : { 1.0F, 0.96F, 0.7F }) {
            beam_state beam = burst_through(
                                  [=](gr_complex value, bool is_pilot) {
                                      return is_pilot ? gain * value : value;
                                  },
                                  1e-3,
                                  random)
                                  .beams.front();
            burst_model(layout).fit_to_pilots(beam);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(gain, beam.radio.pilot_gain, 0.01);
        }
    }

    void a_fading_tone_is_subtracted_to_below_the_noise()
    {
        constexpr double noise_var = 1e-4;
        const auto block_rate = 1 / static_cast<double>(layout.rows);
        dice random(6);
        burst_model model(layout);
        for (const double power : { 1e-3, 0.1, 10.0 }) {
            for (const double frequency :
                 { 0.0, 2.5 * block_rate, random.uniform(-0.5, 0.5) }) {
                beam_state beam = plain_burst(noise_var, random).beams.front();
                const signal clean = beam.heard;
                for (const double doppler : { 0.0, 0.05 * block_rate }) {
                    mixer(two_pi * (frequency + doppler), std::sqrt(power / 2))
                        .add_to(beam.heard.data(), beam.heard.size());
                }
                model.fit_to_pilots(beam);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(
                    frequency, beam.tones.at(0).frequency, 0.06 * block_rate);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(1, beam.tones.at(0).power / power, 0.15);
                const double left = mean_square_error(beam.heard, clean, body_margin);
                CPPUNIT_ASSERT_MESSAGE(text(power, " ", frequency, " ", left),
                                       left < noise_var);
            }
        }
    }

    // White noise through 1 + z^-1 + ... + z^-7 has its power within an eighth of the
    // band.
    void coloured_noise_goes_to_its_cells()
    {
        dice random(7);
        beam_state beam = plain_burst(1e-2, random).beams.front();
        const signal other = random.noisy(signal(beam.heard.size() + 8), 2e-3);
        for (size_t i = 0; i < beam.heard.size(); ++i) {
            beam.heard[i] += gr_complex(sum(&other[i], 8));
        }
        burst_model model(layout);
        model.fit_to_pilots(beam);
        CPPUNIT_ASSERT(!beam.has_plain_noise);
        model.fit_interference(beam);
        CPPUNIT_ASSERT(beam.tones.empty());
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1e-2, beam.noise_var, 4e-3);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(64 * 2e-3, beam.cells.at(0), 0.03);
        CPPUNIT_ASSERT(beam.cells.at(layout.rows / 2) < 2e-3);
    }

    static decoding_job job_for(const modem_config& link, const signal& samples)
    {
        decoding_job job;
        acquisition search(
            { link }, 1, {}, {}, [&](found_burst& burst) { job.burst = burst; });
        search.push({ samples.data() }, samples.size());
        search.finish();
        return job;
    }

    //! It fails until it is given a second round, and knows that nothing was sent.
    struct stubborn_detector : burst_detector {
        void detect(const reception&, const attempt& how, received_burst& burst) override
        {
            burst.word_ok = { how.resumes };
        }
        void rebuild(gr_complex*) override { ++rebuilds; }
        const signal& symbols() override { return none; }

        int rebuilds = 0;
        signal none;
    };

    void the_loop_takes_any_detector()
    {
        const modem_config link("low_latency");
        decoding_job job = job_for(link, dice(8).noisy(transmit(link, { { 1 } }), 1e-4));
        stubborn_detector detector;
        burst_decoder(burst_layout(link), detector).decode(job);
        CPPUNIT_ASSERT_EQUAL(std::string(), job.result.fault);
        CPPUNIT_ASSERT_EQUAL(1, detector.rebuilds);
    }

    // From hopeless to easy, and all through one decoder.
    void examining_a_burst_does_not_change_it()
    {
        const modem_config link("low_latency");
        payload_decoder detector(link);
        burst_decoder decoder(burst_layout(link), detector);
        dice random(9);
        const signal sent = transmit(link, { { 1 } }, { 16, "1/2" });
        for (int tenths = 20; tenths < 90; tenths += 2) {
            const signal heard = random.noisy(sent, 0.08 * std::pow(10, -tenths / 100.0));
            std::array<received_burst, 2> results;
            for (const bool is_examined : { false, true }) {
                decoding_job job = job_for(link, heard);
                job.wants_troubles = is_examined;
                job.keeps_symbols = true;
                decoder.decode(job);
                results[is_examined] = job.result;
                CPPUNIT_ASSERT_EQUAL(is_examined, job.result.troubles.has_value());
            }
            CPPUNIT_ASSERT(results[0].bytes == results[1].bytes);
            CPPUNIT_ASSERT(results[0].symbols == results[1].symbols);
            CPPUNIT_ASSERT(results[0].metadata.iterations ==
                           results[1].metadata.iterations);
        }
    }
};

const CppUnit::AutoRegisterSuite<model_test> model_test_registration;

} // namespace gr::otfs::test
