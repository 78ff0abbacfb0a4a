// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/ports.h"
#include "blocks/receiver_impl.h"
#include "blocks/reports.h"
#include "blocks/tag_keys.h"
#include "modem/measure/path_spread.h"

namespace gr::otfs {

receiver_impl::receiver_impl(const modem_config& modem,
                             const receiver_config& config,
                             const std::vector<size_t>& item_bytes)
    : gr::block("otfs_receiver", antenna_ports(config.antennas), ports<gr_complex>(0, 1)),
      packet_sink_impl(modem),
      receiving_block(modem, burst_receiver(modem, config), config, item_bytes),
      d_low_delay(config.low_delay),
      d_symbol_rate(modem.symbol_rate()),
      d_symbol_port(static_cast<int>(item_bytes.size()) - 1)
{
}

pmt::pmt_t receiver_impl::report(const receiver_statistics& statistics) const
{
    return report_of(statistics);
}

void receiver_impl::take_burst(const received_burst& burst, const pmt::pmt_t& metadata)
{
    pmt::pmt_t details = metadata;
    if (d_low_delay) {
        const auto waiting = static_cast<long>(receiver_in_use().pending());
        details =
            with_entries(details, { { "waiting_bursts", pmt::from_long(waiting) } });
        if (!burst.packets.empty() && burst.channel.is_sampled()) {
            const path_spread paths = path_spread_of(
                burst.channel, std::pow(10, burst.metadata.snr_db.value_or(0) / 10));
            details = with_entries(
                details,
                { { "delay_span_s", pmt::from_double(paths.delay_span / d_symbol_rate) },
                  { "doppler_spread_hz",
                    pmt::from_double(paths.doppler_spread * d_symbol_rate) } });
        }
    }
    publish(burst, details, [this] { return report(receiver_in_use().statistics()); });
    if (!burst.symbols.empty()) {
        output(d_symbol_port).tag(pmt::intern(tag_keys::burst), details);
        output(d_symbol_port).add(burst.symbols.data(), burst.symbols.size());
    }
}

receiver::sptr receiver::make(const modem_config& modem, const receiver_config& config)
{
    return gnuradio::make_block_sptr<receiver_impl>(modem, config);
}

} // namespace gr::otfs
