// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/ports.h"
#include "blocks/receiving_block.h"
#include "blocks/reports.h"
#include "blocks/tag_keys.h"
#include "modem/format/envelope.h"

#include <gnuradio/buffer.h>
#include <gnuradio/otfs/channel_tag.h>
#include <gnuradio/otfs/frame_receiver_cc.h>

namespace gr::otfs {

class frame_receiver_cc_impl : public frame_receiver_cc, public receiving_block
{
public:
    frame_receiver_cc_impl(const air_config& air,
                           const std::vector<std::vector<gr_complex>>& reference,
                           const receiver_config& config,
                           int outputs)
        : gr::block("otfs_frame_receiver_cc",
                    antenna_ports(config.antennas),
                    ports<gr_complex>(outputs, outputs)),
          receiving_block(envelope(air).layout(),
                          burst_receiver(air, reference, config),
                          config,
                          std::vector<size_t>(outputs, sizeof(gr_complex))),
          d_air(air),
          d_streams(outputs / config.antennas)
    {
        message_port_register_out(d_status_port);
        // Set directly, since set_min_output_buffer() prints a line.
        const auto frame = static_cast<long>(air.frame().samples());
        d_min_output_buffer.assign(outputs,
                                   std::max(2 * frame, long{ radio_buffer_samples }));
    }

    void set_iq_rate(std::optional<double> iq_rate) override { want_iq_rate(iq_rate); }
    void set_iq_offset(std::optional<double> iq_offset) override
    {
        want_iq_offset(iq_offset);
    }
    void set_record_handler(std::function<void(const pmt::pmt_t&)> handler) override
    {
        records().set_handler(std::move(handler));
    }
    pmt::pmt_t statistics() const override { return report(last_statistics()); }

    bool start() override
    {
        forget_buffer_sizes(d_max_output_buffer, d_min_output_buffer);
        return receiving_block::start();
    }

private:
    pmt::pmt_t report(receiver_statistics statistics) const
    {
        statistics.dropped_frames += d_unsent.count();
        pmt::pmt_t result = report_of(statistics);
        for (const char* key : { "packets", "missed_packets" }) {
            result = pmt::dict_delete(result, pmt::intern(key));
        }
        return with_entries(
            result,
            { { "missed_frames", pmt::from_uint64(statistics.missed_frames) },
              { "faulty_frames", pmt::from_uint64(d_faulty.count()) } });
    }

    void take_burst(const received_burst& burst, const pmt::pmt_t& metadata) override
    {
        pmt::pmt_t details = metadata;
        if (burst.frame) {
            details = with_frame(details, *burst.frame);
            queue(*burst.frame, details);
        } else {
            d_failed.report(*d_logger, "lost a burst: " + burst.fault);
        }
        if (!pmt::is_null(message_subscribers(d_status_port))) {
            message_port_pub(
                d_status_port,
                with_response(
                    pmt::dict_update(details, report(receiver_in_use().statistics())),
                    burst.channel,
                    d_air.frame(),
                    envelope(d_air).window,
                    d_air.symbol_rate()));
        }
    }

    void queue(const received_frame& frame, const pmt::pmt_t& details)
    {
        if (!frame.fault.empty()) {
            d_faulty.report(*d_logger, text("frame ", frame.number, ": ", frame.fault));
        }
        const size_t first = frame.number % d_streams * frame.samples.size();
        if (is_live() && !has_room(first, frame.samples.front().size())) {
            d_unsent.report(*d_logger,
                            "dropped a frame: the blocks after this one cannot keep up");
            return;
        }
        for (size_t i = 0; i < frame.samples.size(); ++i) {
            output_queue& port = output(first + i);
            port.tag(pmt::intern(tag_keys::frame), pmt::from_long(frame.number));
            port.tag(
                pmt::intern(tag_keys::burst),
                with_entries(details,
                             { { "noise_var", pmt::from_double(frame.noise_vars[i]) } }));
            if (!frame.channels.empty()) {
                port.tag(pmt::intern(tag_keys::channel),
                         channel_to_pmt(frame.channels[i], frame.noise_vars[i]));
            }
            port.add(frame.samples[i].data(), frame.samples[i].size());
        }
    }

    //! A full buffer would keep the scheduler from calling this block for its input.
    bool has_room(size_t port, size_t items)
    {
        gr::buffer& buffer = *detail()->output(port);
        const uint64_t held = output(port).waiting_items() + unread_in(buffer);
        return held == 0 || held + items + 1 < buffer.bufsize();
    }

    const pmt::pmt_t d_status_port = pmt::intern("status");
    const air_config d_air;
    const size_t d_streams;
    warning_counter d_failed;
    warning_counter d_faulty;
    warning_counter d_unsent;
};

frame_receiver_cc::sptr
frame_receiver_cc::make(const air_config& air,
                        const std::vector<std::vector<gr_complex>>& reference,
                        const receiver_config& config,
                        int streams)
{
    const auto antennas = static_cast<int>(checked_antennas(config.antennas));
    return gnuradio::make_block_sptr<frame_receiver_cc_impl>(
        air, reference, config, antennas * in_range("streams", streams, 1, max_streams));
}

} // namespace gr::otfs
