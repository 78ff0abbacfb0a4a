// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/interferers.h"
#include "dsp/mixer.h"
#include "dsp/resampler.h"
#include "dsp/sample_span.h"

#include <gnuradio/otfs/fault_config.h>

namespace gr::otfs {

//! What radio_faults does to a stream. It checks none of the values.
struct fault_settings {
    double sample_rate = 1;
    double signal_power = 1;   //!< which is 0 dBc
    double noise_var = 0;      //!< of a sample
    double carrier_offset = 0; //!< cycles a sample
    double clock_offset = 0;   //!< the fraction by which the transmitter's clock is fast
    fault_config faults{};
    std::optional<fault_config::noise_band> next_channel{}; //!< placed for the link
};

//! Adds what two radios and their neighbours do to a stream, before and after the fading.
class radio_faults
{
public:
    //! Input samples that are held back until later ones come.
    static constexpr size_t reach = 8;

    //! Each frame of a seed and each antenna has its own noise. Antennas share all else.
    radio_faults(const fault_settings& settings,
                 uint64_t seed,
                 uint64_t frame,
                 size_t antenna = 0);

    //! Neither the carrier's phase nor the time jumps.
    void change(const fault_settings& settings);

    //! Adds to the clock offset the fraction by which motion shortens the signal.
    void set_time_compression(double fraction);

    //! The transmitter's IQ imbalance, its leak and its amplifier, in this order.
    void transmit(gr_complex* samples, size_t count) const;
    /*!
     * The two offsets, phase noise, dropouts, other signals, noise and the receiver's IQ
     * imbalance, in this order. Replaces `out`.
     */
    void receive(const gr_complex* in, size_t count, std::vector<gr_complex>& out);

private:
    void update_clock_offset();
    double power_at(double dbc) const;
    void resample(const gr_complex* in, size_t count, std::vector<gr_complex>& out);
    void add_phase_noise(std::vector<gr_complex>& samples);
    void add_interference(std::vector<gr_complex>& samples);
    void add_sources(std::vector<gr_complex>& samples);

    fault_settings d_settings;
    size_t d_antenna;

    // Without a resampler, which the first clock offset brings, samples pass untouched.
    std::optional<resampler> d_resampler;
    sample_history d_input;
    double d_time_compression = 0;
    double d_clock_offset = 0; // with the compression
    double d_origin = 0;       // the input's time at the last change of the clock offset
    size_t d_written = 0;      // since then

    mixer d_mixer;
    double d_carrier_phase = 0; // at the last change of the carrier offset
    size_t d_mixed = 0;         // since then
    double d_phase_error = 0;

    random_engine d_noise;
    random_engine d_phase_steps;
    std::vector<tone_source> d_tones;
    band_source d_band;
    band_source d_next_channel;
    pulse_source d_pulses;
    pulse_source d_dropouts;
};

} // namespace gr::otfs
