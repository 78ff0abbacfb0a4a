// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <gnuradio/block.h>
#include <gnuradio/otfs/modem_config.h>
#include <pmt/pmt.h>

namespace gr::otfs {

/*!
 * \brief Detects and decodes the frames of a channel_estimator_cc, and delivers packets.
 *
 * Output `pdus`: each packet whose codewords and CRC hold, in order.
 * Output `status`: a dictionary for each frame. docs/modem.md lists the keys of both.
 */
class OTFS_API packet_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<packet_decoder>;

    static constexpr int max_threads = 64;

    /*!
     * \param threads        that decode frames; 0 is one for each core, up to four. The
     *                       output is the same for any number.
     * \param drop_when_late for a live radio: drop and count whole frames while every
     *                       thread is busy, so that the radio does not overflow
     */
    static sptr
    make(const modem_config& modem, int threads = 0, bool drop_when_late = false);

    /*!
     * Calls `handler` with each PDU too, on the block's thread. Unlike a message queue, a
     * slow handler holds the stream back. Set it before the flowgraph starts.
     */
    virtual void set_packet_handler(std::function<void(const pmt::pmt_t&)> handler) = 0;

    //! The counters and the last frame's figures, as in `status`.
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::otfs
