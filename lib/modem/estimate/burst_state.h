// SPDX-License-Identifier: GPL-3.0-or-later
// A burst as a value. The stages fill it in, and keep nothing of it themselves.
#pragma once

#include "dsp/beamformer.h"
#include "dsp/phase_tracker.h"
#include "dsp/pulse_finder.h"
#include "modem/acquire/found_burst.h"

#include <functional>
#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

//! How the bodies are read from a found_burst's samples.
struct burst_timing {
    double origin = 0; //!< the samples' time of the strongest path's first symbol
    double shift = 0;  //!< symbols from there to the start of the channel's window
    double drift = 0;  //!< symbols by which the burst is longer for each symbol sent
    //! Radians a symbol: what the preamble showed, and what the pilots add to that.
    double carrier_offset = 0;
    double doppler = 0;
    by_antenna<double> gains;   //!< that give each antenna unit power
    beamformer beams;           //!< one antenna is its own beam
    by_antenna<gr_complex> dcs; //!< what each beam has beside the antennas' means
};

//! The factor of a signal's conjugate in an IQ imbalance, and that estimate's variance.
struct iq_image {
    gr_complex factor;
    double variance = 1;

    //! Chance gives as much once in 500 million tries.
    bool is_certain() const { return std::norm(factor) > 20 * variance; }
};

//! The faults of both radios, as one beam shows them.
struct radio_state {
    static constexpr size_t phase_symbols = 4; //!< that share one reading of the phase

    by_antenna<iq_image> rx_images; //!< of each beam, since the antennas' faults differ
    iq_image tx_image;
    phase_walk phase;
    //! Below 1 where an amplifier compressed the pilots, which are the burst's peaks.
    float pilot_gain = 1;

    bool has_image() const
    {
        return tx_image.is_certain() || std::any_of(rx_images.begin(),
                                                    rx_images.end(),
                                                    std::mem_fn(&iq_image::is_certain));
    }
};

/*!
 * What one beam heard of the body, at the symbol rate, and the model that explains it:
 *
 *     heard = exp(j phase) channel (sent + b conj(sent)) + a image + others + noise
 */
struct beam_state {
    explicit beam_state(const block_layout& layout) : pulses(layout.rows, layout.blocks)
    {
    }

    //! With body_margin symbols at each end. The tones are taken out as they are found.
    std::vector<gr_complex> heard;
    //! As `heard`, of the input's conjugate. Empty until needed, or if it misses our
    //! band.
    std::vector<gr_complex> image;
    //! The body without all that the model explains but the data. A detector takes this.
    std::vector<gr_complex> rest;
    //! What the channel makes of the sent body, once some of its data is known.
    std::vector<gr_complex> expected;

    //! With time counted from the body's first symbol. It has no taps if none was seen.
    channel_state channel;
    double power = 0; //!< of all taps, as a mean over time
    radio_state radio;

    std::vector<spectral_peak> tones;
    //! The narrow signals that were notched out, as `heard` holds them. Empty without
    //! any.
    std::vector<gr_complex> notched;
    std::optional<spectral_peak> notched_peak;

    double noise_var = 0;  //!< of the white noise, which the null rows show
    double data_error = 0; //!< what the model leaves in the data rows, noise included
    //! Whether nothing so far suggests that the noise is another signal or a fault.
    bool has_plain_noise = true;
    pulse_finder pulses;      //!< the noise that they add to each symbol
    std::vector<float> cells; //!< as in struct damage. Empty without any.

    void set_channel(channel_state fitted)
    {
        channel = std::move(fitted);
        const std::vector<gr_complex>& gains = channel.gains();
        power = gains.empty() ? 0
                              : energy(gains.data(), gains.size()) *
                                    static_cast<double>(channel.delays().size()) /
                                    static_cast<double>(gains.size());
    }
    const gr_complex* body() const { return &heard[body_margin]; }
    double snr() const { return power > 0 ? power / noise_var : 0; }
};

struct burst_state {
    burst_timing timing;
    std::vector<beam_state> beams;
    //! The body without its pilots, as far as it is known, and zero elsewhere.
    std::vector<gr_complex> sent;
    size_t certain_blocks = 0; //!< from the first, whose part of `sent` is exact

    //! That of all beams together.
    double snr() const
    {
        double sum = 0;
        for (const beam_state& beam : beams) {
            sum += beam.snr();
        }
        return sum;
    }
    struct levels {
        double signal = 0;
        double noise = 1e-30;
    };
    //! Neither the signals nor the noises of two beams are correlated, so their powers
    //! add.
    levels level_of(size_t antenna) const
    {
        levels sum;
        for (size_t i = 0; i < timing.beams.antennas(); ++i) {
            const double gain = std::norm(timing.beams.gain(antenna, i));
            const bool is_heard = i < beams.size() && beams[i].power > 0;
            sum.signal += is_heard ? gain * beams[i].power : 0;
            sum.noise += gain * (is_heard ? beams[i].noise_var : timing.beams.power(i));
        }
        return sum;
    }
    bool has_plain_noise() const
    {
        return std::all_of(
            beams.begin(), beams.end(), std::mem_fn(&beam_state::has_plain_noise));
    }
    size_t best_beam() const
    {
        const auto is_worse = [](const auto& a, const auto& b) {
            return a.snr() < b.snr();
        };
        return std::max_element(beams.begin(), beams.end(), is_worse) - beams.begin();
    }
};

} // namespace gr::otfs
