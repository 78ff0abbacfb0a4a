// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/frame_block.h>
#include <gnuradio/otfs/modem_config.h>

namespace gr::otfs {

/*!
 * \brief Shapes the bursts of a packet_encoder for a radio.
 *
 * Output: modem.burst_samples() samples for each, within ±1. The first carries the length
 * tag, or with an empty key `tx_sob`, and then the last carries `tx_eob`.
 */
class OTFS_API burst_shaper_cc : virtual public frame_block
{
public:
    using sptr = std::shared_ptr<burst_shaper_cc>;

    //! \param backoff_db the data's RMS amplitude below 1
    static sptr make(const modem_config& modem,
                     double backoff_db = 14,
                     const std::string& length_tag_key = "packet_len");

    //! Samples that were scaled down to stay within ±1.
    virtual uint64_t limited_samples() const = 0;
};

} // namespace gr::otfs
