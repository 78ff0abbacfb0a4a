// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_source.h"
#include "blocks/dictionary.h"
#include "blocks/input_state.h"
#include "blocks/packet_sink_impl.h"
#include "blocks/ports.h"
#include "blocks/reports.h"
#include "blocks/tag_keys.h"
#include "blocks/unread_items.h"
#include "dsp/checks.h"
#include "modem/decode/burst_decoder.h"
#include "modem/decode/packet_recovery.h"
#include "modem/format/burst_plan.h"

#include <deque>
#include <gnuradio/otfs/packet_decoder.h>

namespace gr::otfs {

class packet_decoder_impl : public packet_decoder, public packet_sink_impl
{
public:
    packet_decoder_impl(const modem_config& modem, int threads, bool drop_when_late)
        : gr::block("otfs_packet_decoder", ports<gr_complex>(), no_ports()),
          packet_sink_impl(modem),
          d_layout(of_format_1(modem, "the packet decoder")),
          d_frame(modem.frame()),
          d_channel(d_frame, {}, 0),
          d_recovery(packet_decoders(),
                     threads,
                     drop_when_late,
                     [this](received_burst& burst) { finish_frame(burst); })
    {
    }

    pmt::pmt_t statistics() const override
    {
        const std::lock_guard lock(d_statistics_mutex);
        return pmt::dict_update(d_last_details, report_of(d_counters));
    }

    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        discard_inputs(*this);
        return true;
    }

    bool start() override
    {
        d_details.clear();
        d_job = nullptr;
        d_holds_item = false;
        return gr::block::start();
    }

    bool stop() override
    {
        d_recovery.drain();
        return gr::block::stop();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = 1;
    }

    // The scheduler never calls a sink without input, and drops messages sent after its
    // end. So the last item stays unconsumed while frames are being decoded.
    int general_work(int /*noutput_items*/,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& /*outputs*/) override
    {
        const size_t seen = d_holds_item ? 1 : 0;
        const size_t fresh = available[0] - seen;
        const size_t taken =
            fresh == 0 ? 0
                       : gather(static_cast<const gr_complex*>(inputs[0]) + seen,
                                nitems_read(0) + seen,
                                fresh);
        d_recovery.collect(taken == 0 ? decoder_poll_s : 0);
        d_holds_item = d_recovery.pending() > 0;
        consume(0, static_cast<int>(seen + taken) - (d_holds_item ? 1 : 0));
        return 0;
    }

private:
    //! Returns how many of the samples it took.
    size_t gather(const gr_complex* samples, uint64_t first, size_t count)
    {
        get_tags_in_range(d_tags, 0, first, first + count);
        bool starts_frame = false;
        for (const gr::tag_t& tag : d_tags) {
            if (pmt::eq(tag.key, d_channel_key) || pmt::eq(tag.key, d_erased_key)) {
                starts_frame = starts_frame || tag.offset == first;
                count = tag.offset > first ? std::min<size_t>(count, tag.offset - first)
                                           : count;
            }
        }
        if (starts_frame) {
            if (d_job != nullptr) {
                d_job->result.fault = text("it is ", missing(), " samples short");
                submit();
            }
            begin_frame(first);
        }
        if (d_job != nullptr) {
            count = std::min(count, missing());
            d_job->frame.samples.insert(
                d_job->frame.samples.end(), samples, samples + count);
            if (missing() == 0) {
                submit();
            }
        }
        return count;
    }

    size_t missing() const { return d_frame.samples() - d_job->frame.samples.size(); }

    void submit()
    {
        d_job = nullptr;
        d_recovery.submit();
    }

    void begin_frame(uint64_t first)
    {
        d_job = d_recovery.begin_job(d_layout);
        if (d_job == nullptr) {
            record(d_last_details);
            return;
        }
        d_job->is_estimated = true;
        d_job->frame.samples.clear();
        d_tags.erase(
            std::remove_if(d_tags.begin(),
                           d_tags.end(),
                           [=](const gr::tag_t& tag) { return tag.offset != first; }),
            d_tags.end());
        try {
            read_tags(d_details.emplace_back(pmt::make_dict()));
        } catch (const std::exception& fault) {
            d_job->result.fault = fault.what();
        }
    }

    void read_tags(pmt::pmt_t& details)
    {
        for (const gr::tag_t& tag : d_tags) {
            const std::string key = pmt::write_string(tag.key);
            if ((key == tag_keys::burst || key == tag_keys::header) &&
                is_dictionary(tag.value)) {
                details = pmt::dict_update(details, tag.value);
            } else if (key == tag_keys::snr_db) {
                details = with_entries(details, { { "snr_db", tag.value } });
            } else if (key == tag_keys::erased) {
                refuse("it was erased");
            } else if (key == tag_keys::frame) {
                refuse("it is a user's own frame, which holds no packets; give it to the "
                       "Detector");
            }
        }
        d_channel.read(d_tags);
        d_job->result.channel = d_channel.state();
        d_job->frame.noise_var = d_channel.noise_var();
        if (!pmt::is_integer(entry(details, "frame"))) {
            refuse(pmt::is_null(entry(details, "snr_db"))
                       ? "it has no header; this block must follow the Channel Estimator"
                       : "its header did not decode");
        }
        d_job->result.metadata.frame = pmt::to_long(entry(details, "frame"));
        d_job->frame.mode = {
            static_cast<int>(pmt::to_long(entry(details, "qam"))),
            parse_packet_rate(
                pmt::symbol_to_string(entry(details, "code_rate")), 1, "its code_rate")
        };
    }

    void finish_frame(const received_burst& burst)
    {
        pmt::pmt_t details = d_details.front();
        d_details.pop_front();
        if (const std::optional<int> iterations = burst.metadata.iterations) {
            details =
                with_entries(details, { { "iterations", pmt::from_long(*iterations) } });
        }
        publish(burst, details, [this] { return report_of(d_recovery.statistics()); });
        record(details);
    }

    void record(const pmt::pmt_t& details)
    {
        warn_if_late(d_recovery.statistics(), d_late, *d_logger);
        const std::lock_guard lock(d_statistics_mutex);
        d_last_details = details;
        d_counters = d_recovery.statistics();
    }

    const pmt::pmt_t d_channel_key = pmt::intern(tag_keys::channel);
    const pmt::pmt_t d_erased_key = pmt::intern(tag_keys::erased);
    const burst_layout d_layout;
    const frame_config d_frame;
    std::vector<gr::tag_t> d_tags;
    channel_source d_channel;
    packet_recovery d_recovery;
    decoding_job* d_job = nullptr;    // the frame being gathered
    std::deque<pmt::pmt_t> d_details; // of each frame under way, the oldest first
    bool d_holds_item = false;
    warning_counter d_late;

    mutable std::mutex d_statistics_mutex;
    pmt::pmt_t d_last_details = pmt::make_dict();
    frame_statistics d_counters;
};

packet_decoder::sptr
packet_decoder::make(const modem_config& modem, int threads, bool drop_when_late)
{
    return gnuradio::make_block_sptr<packet_decoder_impl>(modem, threads, drop_when_late);
}

} // namespace gr::otfs
