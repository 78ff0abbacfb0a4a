// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/packet_source_impl.h"
#include "blocks/ports.h"
#include "dsp/lru_cache.h"
#include "modem/format/burst_builder.h"
#include "modem/format/burst_plan.h"

#include <gnuradio/otfs/packet_encoder.h>

namespace gr::otfs {

class packet_encoder_impl : public packet_encoder, public packet_source_impl
{
public:
    packet_encoder_impl(const modem_config& modem, const transmitter_config& config)
        : gr::block("otfs_packet_encoder", no_ports(), ports<gr_complex>()),
          packet_source_impl(of_format_1(modem, "the packet encoder"), config)
    {
    }

private:
    void make_burst(const transmitter_config& config,
                    uint32_t sequence,
                    const std::vector<uint8_t>& frame,
                    std::vector<gr_complex>& burst) override
    {
        const payload_mode mode = packet_mode(modem(), config.qam, config.code_rate);
        burst_builder& builder = d_builders.get(mode, 1, modem(), mode);
        burst.resize(builder.layout().symbols);
        builder.build(sequence, frame, burst.data());
    }

    lru_cache<payload_mode, burst_builder> d_builders{ 2 };
};

packet_encoder::sptr
packet_encoder::make(const modem_config& modem, int qam, const std::string& code_rate)
{
    return gnuradio::make_block_sptr<packet_encoder_impl>(
        modem, transmitter_config{ qam, code_rate });
}

} // namespace gr::otfs
