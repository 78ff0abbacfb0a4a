// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <gnuradio/block.h>
#include <gnuradio/otfs/modem_config.h>
#include <pmt/pmt.h>

namespace gr::otfs {

/*!
 * \brief A block that delivers packets. Its methods are safe on any thread.
 *
 * Output `pdus`: each packet whose codewords and CRC hold, in order.
 * Output `status`: a dictionary for each frame. docs/reports.md lists the keys of both.
 */
class OTFS_API packet_sink : virtual public gr::block
{
public:
    /*!
     * Calls `handler` with each PDU too, on the block's thread. Unlike a message queue, a
     * slow handler holds the stream back. An empty one removes it.
     */
    virtual void set_packet_handler(std::function<void(const pmt::pmt_t&)> handler) = 0;

    //! The counters and the last frame's figures.
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::otfs
