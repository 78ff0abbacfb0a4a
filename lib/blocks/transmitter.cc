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
                     const std::string& length_tag_key)
        : gr::block("otfs_transmitter", no_ports(), ports<gr_complex>()),
          packet_source_impl(modem, config),
          d_has_length_tag(!length_tag_key.empty()),
          d_framer(length_tag_key),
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
            report_of(transmitter_statistics{
                sent_packets(), sent_frames(), d_limited, sent_samples() }),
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
        d_framer.restart(*this);
        const std::optional<unread_items> unread = std::exchange(d_unread, {});
        if (is_new_run || !unread) {
            return false;
        }
        unread->put_back(*this);
        return true;
    }

    void note_timing(bool is_timed)
    {
        const bool follows_timed = std::exchange(d_was_timed, is_timed) && !is_timed;
        if (follows_timed && d_has_length_tag && !std::exchange(d_has_warned, true)) {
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
        d_transmitter.modulate(sequence, frame, burst);
        d_limited = d_transmitter.statistics().limited_samples;
    }

    void open_burst(const transmitter_config& config,
                    const burst_framer::tag_list& requests,
                    std::vector<gr_complex>& burst) override
    {
        note_timing(
            std::any_of(requests.begin(), requests.end(), [](const auto& request) {
                return pmt::eq(request.first, pmt::intern("tx_time"));
            }));
        const auto [lead, tags] = d_framer.open(
            burst.size(), config.iq_rate.value_or(modem().sample_rate), requests);
        burst.insert(burst.begin(), lead, gr_complex());
        packet_source_impl::open_burst(config, tags, burst);
    }

    void end_burst(uint64_t offset) override
    {
        if (const pmt::pmt_t key =
                d_framer.close(next_follows(d_framer.latest_close()))) {
            add_item_tag(0, offset, key, pmt::PMT_T, alias_pmt());
        }
    }

    const bool d_has_length_tag;
    burst_framer d_framer;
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
