// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/packet_source_impl.h"
#include "blocks/ports.h"
#include "modem/format/burst_builder.h"

#include <gnuradio/otfs/packet_encoder.h>

namespace gr::otfs {

class packet_encoder_impl : public packet_encoder, public packet_source_impl
{
public:
    packet_encoder_impl(const modem_config& modem, const transmitter_config& config)
        : gr::block("otfs_packet_encoder", no_ports(), ports<gr_complex>()),
          packet_source_impl(modem, config),
          d_builder(modem, mode_of(config))
    {
    }

private:
    static payload_mode mode_of(const transmitter_config& config)
    {
        return { config.qam, parse_packet_rate(config.code_rate) };
    }

    void make_burst(const transmitter_config& config,
                    uint32_t sequence,
                    const std::vector<uint8_t>& frame,
                    std::vector<gr_complex>& burst) override
    {
        d_builder.set_mode(mode_of(config));
        burst.resize(d_builder.layout().symbols);
        d_builder.build(sequence, frame.data(), burst.data());
    }

    burst_builder d_builder;
};

packet_encoder::sptr
packet_encoder::make(const modem_config& modem, int qam, const std::string& code_rate)
{
    return gnuradio::make_block_sptr<packet_encoder_impl>(
        modem, transmitter_config{ qam, code_rate });
}

} // namespace gr::otfs
