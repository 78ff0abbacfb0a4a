// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/guarded_handler.h"

#include <gnuradio/otfs/packet_sink.h>
#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

//! The message ports, the packet handler and the warnings.
class packet_sink_impl : virtual public packet_sink
{
public:
    void set_packet_handler(std::function<void(const pmt::pmt_t&)> handler) override;

protected:
    explicit packet_sink_impl(const modem_config& modem);

    //! Sends the burst's packets and its status. `details` is their metadata.
    void publish(const received_burst& burst,
                 const pmt::pmt_t& details,
                 const std::function<pmt::pmt_t()>& counters);
    //! publish() calls it with each packet, which it sends as a PDU.
    virtual void take_packet(const packet& whole, const pmt::pmt_t& details);

private:
    const pmt::pmt_t d_pdus_port = pmt::intern("pdus");
    const pmt::pmt_t d_status_port = pmt::intern("status");
    const modem_config d_modem;
    warning_counter d_failed;
    guarded_handler d_handler;
};

} // namespace gr::otfs
