// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/emulated_channel.h"
#include "channel/radio_faults.h"

#include <gnuradio/otfs/modem_config.h>
#include <optional>

namespace gr::otfs {

//! All that lies between two modems except the fading, in dB, Hz and ppm.
struct link_conditions {
    double snr_db = 20; //!< Es/N0 of a transmitter at `backoff_db`
    double carrier_offset_hz = 0;
    double clock_offset_ppm = 0; //!< by which the transmitter's clock is fast
    double backoff_db = 14;
    std::optional<double> iq_rate{}; //!< of the stream, where it is not the link's own
    fault_config faults{};
    int antennas = 1; //!< of the receiver, each of which has this SNR

    //! These refuse a field that is out of range.
    double rate(const modem_config& modem) const;
    fault_settings settings(const modem_config& modem) const;
};

//! `channel` at this rate. Refuses a setting that is out of range.
channel_config at_sample_rate(channel_config channel, double sample_rate);

//! Everything between a transmitter and one antenna on an endless stream: one draw of
//! fading, and faults.
class radio_channel
{
public:
    radio_channel(const modem_config& modem,
                  const channel_config& channel,
                  const link_conditions& conditions,
                  uint64_t seed,
                  size_t antenna);

    //! The rate must stay as it is.
    void set_conditions(const link_conditions& conditions);
    //! Takes the Doppler shift and the targets, within a frame's length of samples.
    void set_motion(const channel_config& channel);

    //! Replaces `out`. A clock offset makes it a little longer or shorter than the input.
    void process(const gr_complex* in, size_t count, std::vector<gr_complex>& out);
    //! Forgets the samples that are still on their way.
    void clear_history() { d_fading.clear_history(); }

private:
    modem_config d_modem;
    channel_config d_channel;
    emulated_channel d_fading;
    radio_faults d_faults;
    float d_gain = 1;
    size_t d_step; // samples between two updates of the paths
    size_t d_left_in_step = 0;
    std::vector<gr_complex> d_faded;
    std::vector<gr_complex> d_received;
};

} // namespace gr::otfs
