// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/burst_receiver.h>
#include <gnuradio/otfs/packet_sink.h>

namespace gr::otfs {

/*!
 * \brief A burst_receiver as a block: a radio's samples in, packets out.
 *
 * It has an input for each antenna, and follows the first one's `rx_time` tags. Packets
 * carry their burst's time, and a burst in which the radio lost samples is dropped.
 *
 * Optional output: the equalised data symbols of each burst that has a header, whether or
 * not it decodes. The tag `otfs_burst` on the first holds the burst's metadata.
 *
 * Output `records`: a dictionary for each burst_record. Bursts are measured only while it
 * is connected or has a handler.
 */
class OTFS_API receiver : virtual public packet_sink
{
public:
    using sptr = std::shared_ptr<receiver>;

    static sptr make(const modem_config& modem = modem_config(),
                     const receiver_config& config = {});

    //! From the next sample on. A burst under way is dropped.
    virtual void set_iq_rate(std::optional<double> iq_rate) = 0;
    virtual void set_iq_offset(std::optional<double> iq_offset) = 0;
    /*!
     * Calls `handler` with each message of `records` too, on the block's thread. An empty
     * one removes it.
     */
    virtual void set_record_handler(std::function<void(const pmt::pmt_t&)> handler) = 0;
};

} // namespace gr::otfs
