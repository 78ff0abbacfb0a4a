// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <functional>
#include <gnuradio/block.h>
#include <gnuradio/otfs/link_config.h>
#include <gnuradio/otfs/modem_config.h>
#include <pmt/pmt.h>

namespace gr::otfs {

/*!
 * \brief One end of a two-way link: acknowledgements, retries, order and the choice of
 * mode. Its methods are safe on any thread.
 *
 * Input `send`: PDUs of 1 to 65535 bytes for the peer.
 * Output `received`: the peer's packets, in order, each once.
 * Output `to_modem`: for the port `pdus` of a transmitter.
 * Input `from_modem`: from the port `pdus` of a receiver.
 * Output `status`: statistics(), four times a second.
 *
 * It keeps time by the computer's clock, and runs until the flowgraph is stopped.
 */
class OTFS_API link_layer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<link_layer>;

    static sptr make(const modem_config& modem = modem_config(),
                     const link_config& config = {});

    //! As the port `send`. It never waits. \throws std::invalid_argument for its size
    virtual void send(const std::vector<uint8_t>& packet) = 0;
    //! Calls `handler` with each PDU of the port `received` too. An empty one removes it.
    virtual void set_packet_handler(std::function<void(const pmt::pmt_t&)> handler) = 0;
    //! A dictionary with the keys that docs/link.md lists.
    virtual pmt::pmt_t statistics() const = 0;
};

} // namespace gr::otfs
