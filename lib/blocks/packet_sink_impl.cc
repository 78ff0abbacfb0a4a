// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/packet_sink_impl.h"

#include "blocks/dictionary.h"
#include "blocks/reports.h"

namespace gr::otfs {

packet_sink_impl::packet_sink_impl(const modem_config& modem) : d_modem(modem)
{
    message_port_register_out(d_pdus_port);
    message_port_register_out(d_status_port);
}

void packet_sink_impl::set_packet_handler(std::function<void(const pmt::pmt_t&)> function)
{
    d_handler.set(std::move(function));
}

void packet_sink_impl::publish(const received_burst& burst,
                               const pmt::pmt_t& details,
                               const std::function<pmt::pmt_t()>& counters)
{
    if (!burst.fault.empty()) {
        d_failed.report(
            *d_logger,
            (burst.bytes.empty() ? "lost a frame: " : "lost data of a frame: ") +
                burst.fault);
    }
    for (const packet& whole : burst.packets) {
        take_packet(whole, details);
    }
    if (!pmt::is_null(message_subscribers(d_status_port))) {
        const frame_config grid = burst.grid.value_or(d_modem.frame());
        message_port_pub(d_status_port,
                         with_response(pmt::dict_update(details, counters()),
                                       burst.channel,
                                       grid,
                                       grid.null_rows() / 2,
                                       d_modem.symbol_rate()));
    }
}

void packet_sink_impl::take_packet(const packet& whole, const pmt::pmt_t& details)
{
    const pmt::pmt_t pdu = pmt::cons(
        with_entries(details, { { "sequence", pmt::from_long(whole.sequence) } }),
        pmt::init_u8vector(whole.data.size(), whole.data));
    message_port_pub(d_pdus_port, pdu);
    d_handler.call(pdu, "packet", *d_logger);
}

} // namespace gr::otfs
