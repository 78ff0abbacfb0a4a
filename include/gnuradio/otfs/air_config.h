// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/modem_config.h>
#include <gnuradio/otfs/pilot_config.h>
#include <string>

namespace gr::otfs {

/*!
 * \brief What both ends agree on, to send frames of any waveform over the air.
 *
 * Each of a frame's samples is sent as one symbol, at two samples a symbol.
 */
class OTFS_API air_config
{
public:
    static constexpr int max_guard = 1024; //!< of the frame, in symbols

    /*!
     * \param frame       gives the size, and the guard that the channel must fit
     * \param sample_rate the link's own, Hz. A radio or a file may have another.
     * \param pilots      "none", or "null_rows" for one pilot in each time block. That
     *                    needs at least 8 null rows and 8 Doppler bins.
     * \throws std::invalid_argument
     */
    explicit air_config(const frame_config& frame = frame_config(),
                        double sample_rate = 15.36e6,
                        const std::string& pilots = "none");
    /*!
     * The transmitter adds these pilots to each frame. The receiver estimates the channel
     * from them with "wiener", and takes them out again.
     */
    air_config(const pilot_config& pilots, double sample_rate);

    const frame_config& frame() const { return d_frame; }
    double sample_rate() const { return d_sample_rate; }
    //! "none", "null_rows", or "own" for any other pilot_config.
    const std::string& pilots() const { return d_pilots; }
    const std::optional<pilot_config>& own_pilots() const { return d_own_pilots; }

    double symbol_rate() const { return d_sample_rate / 2; }
    //! Samples on the air for one frame, filter tails included.
    size_t burst_samples() const;
    //! A packet modem with the same rates and band, for radio_channel_cc and the like.
    modem_config modem() const;

    //! The longest delay from the first path to the last that the frame tolerates.
    double max_delay_s() const;
    //! The largest Doppler shift that the receiver's estimate of the channel follows.
    double max_doppler_hz() const;

private:
    frame_config d_frame;
    double d_sample_rate;
    std::string d_pilots;
    std::optional<pilot_config> d_own_pilots;
};

} // namespace gr::otfs
