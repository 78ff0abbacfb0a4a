// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/channel_config.h>
#include <gnuradio/sync_block.h>

namespace gr::otfs {

/*!
 * \brief A delay-Doppler channel with Gaussian noise, for any complex stream.
 *
 * A frame starts every frame.samples() samples and, given a length tag key, with every
 * packet. The channel is drawn there, and new settings take effect there. The output
 * depends on the seed and not on how the stream is chunked.
 *
 * Output tags: `otfs_channel` on each frame's first sample, if `tag_channel` is set.
 */
class OTFS_API channel_emulator_cc : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_emulator_cc>;

    /*!
     * \param snr_db      sets a noise variance of 10^(-snr_db / 10); infinity for none
     * \param tag_channel tag the true channel, which must then fit the null rows
     * \param antennas    each has an output, with fading, noise and tags of its own
     */
    static sptr make(const frame_config& frame,
                     const channel_config& channel = channel_config(),
                     double snr_db = 20,
                     uint64_t seed = 1,
                     bool tag_channel = true,
                     const std::string& length_tag_key = "",
                     int antennas = 1);

    virtual void set_snr_db(double snr_db) = 0;
    virtual void set_speed_kmh(double speed_kmh) = 0;
    virtual void set_doppler_hz(double doppler_hz) = 0;

    virtual double snr_db() const = 0;
    virtual double doppler_hz() const = 0;
};

} // namespace gr::otfs
