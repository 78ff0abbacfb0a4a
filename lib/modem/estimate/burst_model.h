// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/reception.h"
#include "modem/estimate/channel_estimator.h"
#include "modem/estimate/known_fit.h"
#include "modem/estimate/notch_filter.h"
#include "modem/estimate/radio_estimator.h"
#include "modem/estimate/tone_canceller.h"

namespace gr::otfs {

//! Fits the model of beam_state to what is known of a burst, and measures what is left.
class burst_model
{
public:
    static constexpr const char* no_channel =
        "its pilots show no channel above the noise";

    explicit burst_model(const block_layout& layout);

    //! Begins a beam's model with nothing, so that `rest` is what it heard.
    void begin(beam_state& beam) const;
    //! Begins a beam's model with what its null rows show: channel, tones and noise.
    void fit_to_pilots(beam_state& beam);
    //! Adds the other signals that stand above our own: narrow ones and pulses.
    void fit_interference(beam_state& beam);
    //! Improves every term of each beam, with the burst's `sent` as pilots.
    void fit_to_data(burst_state& burst);

    //! As known_fit::fit(), in a layout without pilots.
    void fit_channel(const std::vector<gr_complex>& sent, beam_state& beam);
    /*!
     * Begins a beam's model from a body that is all known:
     * channel and other signals. `rest` is then without the data, which `expected` holds.
     */
    void fit_to_known(const std::vector<gr_complex>& sent, beam_state& beam);
    //! Adds the radios' faults to that.
    void fit_radios(burst_state& burst, beam_state& beam);

    //! Takes what the beam's channel makes of `sent` out of its `rest`.
    void take_away(const std::vector<gr_complex>& sent, beam_state& beam);
    void notch(beam_state& beam) { d_notches.apply(beam); }

    //! What a detector needs from this block on, with the best beam first. It is valid
    //! until the next call. \throws std::invalid_argument if no beam has a channel
    const reception& heard_from(const burst_state& burst, size_t block);

private:
    bool is_coloured(const beam_state& beam);
    void cancel_interference(bool has_narrow_signal, beam_state& beam);
    void fit_to_data(const burst_state& burst, beam_state& beam);
    void fit_faults(const burst_state& burst,
                    const std::vector<gr_complex>& sent,
                    beam_state& beam);

    block_layout d_layout;
    std::vector<gr_complex> d_pilots;
    channel_estimator d_channel;
    tone_canceller d_tones;
    notch_filter d_notches;
    radio_estimator d_radio;
    noise_meter d_meter;
    tap_filter d_filter;
    std::optional<known_fit> d_known; // made on first use

    std::vector<gr_complex> d_sent;
    std::vector<gr_complex> d_tx_term;
    std::vector<gr_complex> d_scratch;

    by_antenna<channel_state> d_channels;
    reception d_heard;
};

} // namespace gr::otfs
