// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/packet_source_impl.h"
#include "blocks/ports.h"
#include "blocks/reports.h"
#include "blocks/unread_items.h"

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

    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        d_unread = unread_items::from_output(*this);
        return true;
    }

private:
    bool resume(bool is_new_run) override
    {
        const std::optional<unread_items> unread = std::exchange(d_unread, {});
        if (is_new_run || !unread) {
            return false;
        }
        unread->put_back(*this);
        return true;
    }

    void note_timing(bool is_timed) override
    {
        const bool follows_timed = std::exchange(d_was_timed, is_timed) && !is_timed;
        if (follows_timed && !d_length_key.empty() &&
            !std::exchange(d_has_warned, true)) {
            d_logger->warn("a burst without a tx_time follows one that has it, and with "
                           "a length tag a USRP Sink gives it the old time; leave the "
                           "length tag key empty in both blocks");
        }
    }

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
    std::optional<unread_items> d_unread;
    bool d_was_timed = false;
    bool d_has_warned = false;
    std::atomic<uint64_t> d_limited{ 0 };
};

transmitter::sptr transmitter::make(const modem_config& modem,
                                    const transmitter_config& config,
                                    const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<transmitter_impl>(modem, config, length_tag_key);
}

} // namespace gr::otfs
