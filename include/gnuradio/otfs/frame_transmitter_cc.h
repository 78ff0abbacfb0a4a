// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/air_config.h>
#include <gnuradio/otfs/burst_transmitter.h>
#include <gnuradio/otfs/frame_block.h>

namespace gr::otfs {

/*!
 * \brief Wraps each frame of any waveform in a burst for a radio.
 *
 * Input: a frame's samples, at unit power. A frame takes its number from an `otfs_frame`
 * tag, or else follows the last one's, from 0.
 *
 * Output: bursts under a length tag, or between `tx_sob` and `tx_eob` if the key is
 * empty.
 */
class OTFS_API frame_transmitter_cc : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<frame_transmitter_cc>;

    //! The config's QAM and code rate are not used.
    static sptr make(const air_config& air,
                     const transmitter_config& config = {},
                     const std::string& length_tag_key = "packet_len");

    //! For the rate that a radio reports. It sizes the output, so once the flowgraph has
    //! started, this only warns.
    virtual void set_iq_rate(std::optional<double> iq_rate) = 0;
    //! Peaks that would have passed full scale.
    virtual uint64_t limited_samples() const = 0;
};

} // namespace gr::otfs
