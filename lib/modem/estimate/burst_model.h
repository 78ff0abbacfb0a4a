// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/tap_table.h"
#include "detect/reception.h"
#include "frame/delay_time_grid.h"
#include "modem/estimate/channel_estimator.h"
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

    explicit burst_model(const burst_layout& layout);

    //! Begins a beam's model with what its null rows show: channel, tones and noise.
    void fit_to_pilots(beam_state& beam);
    //! Adds the other signals that stand above our own: narrow ones and pulses.
    void fit_interference(beam_state& beam);
    //! Improves every term of each beam, with the burst's `sent` as pilots.
    void fit_to_data(burst_state& burst);

    //! What a detector needs from this block on, with the best beam first. It is valid
    //! until the next call. \throws std::invalid_argument if no beam has a channel
    const reception& heard_from(const burst_state& burst, size_t block);

private:
    bool is_coloured(const beam_state& beam);
    void cancel_interference(bool has_narrow_signal, beam_state& beam);
    void fit_to_data(const burst_state& burst, beam_state& beam);
    void pass(const std::vector<gr_complex>& sent, std::vector<gr_complex>& received);

    burst_layout d_layout;
    std::vector<gr_complex> d_pilots;
    channel_estimator d_channel;
    tone_canceller d_tones;
    notch_filter d_notches;
    radio_estimator d_radio;
    noise_meter d_meter;

    frame_config d_frame; // the whole body, with the pilots in its last data row
    tap_table d_taps;
    delay_time_grid d_input;
    delay_time_grid d_output;
    aligned_vector<gr_complex> d_row;
    std::vector<gr_complex> d_sent;
    std::vector<gr_complex> d_tx_term;
    std::vector<gr_complex> d_scratch;

    by_antenna<channel_state> d_channels;
    reception d_heard;
};

} // namespace gr::otfs
