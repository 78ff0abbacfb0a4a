// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/packet_source_impl.h"
#include "blocks/ports.h"
#include "blocks/reports.h"

#include <gnuradio/otfs/transmitter.h>

namespace gr::otfs {

class transmitter_impl : public transmitter, public packet_source_impl
{
public:
    transmitter_impl(const modem_config& modem,
                     const transmitter_config& config,
                     std::string length_tag_key)
        : gr::block("otfs_transmitter", no_ports(), ports<gr_complex>()),
          packet_source_impl(modem, config),
          d_length_key(std::move(length_tag_key)),
          d_transmitter(modem, config)
    {
    }

    void set_iq_rate(std::optional<double> iq_rate) override
    {
        change([&](transmitter_config& config) { config.iq_rate = iq_rate; });
    }

    void set_iq_offset(double iq_offset) override
    {
        change([&](transmitter_config& config) { config.iq_offset = iq_offset; });
    }

    pmt::pmt_t statistics() const override
    {
        return with_entries(
            report_of(transmitter_statistics{ sent_packets(), sent_frames(), d_limited }),
            { { "dropped_packets", pmt::from_uint64(dropped_packets()) } });
    }

private:
    void make_burst(const transmitter_config& config,
                    uint32_t sequence,
                    const std::vector<uint8_t>& frame,
                    std::vector<gr_complex>& burst) override
    {
        d_transmitter.set_config(config);
        burst = d_transmitter.modulate(sequence, frame);
        d_limited = d_transmitter.statistics().limited_samples;
        if (d_length_key.empty()) {
            tag(nitems_written(0), "tx_sob", pmt::PMT_T);
        } else {
            tag(nitems_written(0),
                d_length_key,
                pmt::from_long(static_cast<long>(burst.size())));
        }
    }

    void end_burst(uint64_t offset) override
    {
        if (d_length_key.empty()) {
            tag(offset, "tx_eob", pmt::PMT_T);
        }
    }

    const std::string d_length_key;
    burst_transmitter d_transmitter;
    std::atomic<uint64_t> d_limited{ 0 };
};

transmitter::sptr transmitter::make(const modem_config& modem,
                                    const transmitter_config& config,
                                    const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<transmitter_impl>(modem, config, length_tag_key);
}

} // namespace gr::otfs
