// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/otfs/channel_config.h>
#include <gnuradio/otfs/modem_config.h>
#include <optional>

namespace gr::otfs {

/*!
 * \brief Everything between two modems: fading, clock offset, carrier offset and noise.
 *
 * The channel is one continuous draw at the stream's sample rate. A model's draw is
 * scaled to a mean gain of 1, and fixed paths count their delays in samples. Tags are not
 * passed on, as no radio does.
 */
class OTFS_API radio_channel_cc : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<radio_channel_cc>;

    /*!
     * \param snr_db           Es/N0 for a transmitter at `backoff_db`
     * \param clock_offset_ppm by which the transmitter's clock is fast, up to ±200
     * \param iq_rate          of the stream in Hz, where it is not the link's own
     */
    static sptr make(const modem_config& modem,
                     const channel_config& channel = channel_config("awgn"),
                     double snr_db = 20,
                     double carrier_offset_hz = 0,
                     double clock_offset_ppm = 0,
                     uint64_t seed = 1,
                     double backoff_db = 14,
                     std::optional<double> iq_rate = {});

    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_speed_kmh(double speed_kmh) = 0;
    virtual void set_doppler_hz(double doppler_hz) = 0;
};

} // namespace gr::otfs
