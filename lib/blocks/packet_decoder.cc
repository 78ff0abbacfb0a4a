// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/channel_source.h"
#include "blocks/dictionary.h"
#include "blocks/frame_block_impl.h"
#include "blocks/input_state.h"
#include "blocks/tag_keys.h"
#include "frame/checks.h"
#include "link/decoder_pool.h"
#include "link/packets.h"

#include <deque>
#include <gnuradio/otfs/packet_decoder.h>

namespace gr::otfs {
namespace {

size_t threads_for(int threads)
{
    in_range("threads", threads, 0, packet_decoder::max_threads);
    return threads > 0 ? threads
                       : std::clamp(std::thread::hardware_concurrency(), 1U, 4U);
}

//! About half a million samples may wait, to ride out a slow frame.
size_t waiting_frames(const frame_config& frame)
{
    return std::clamp<size_t>((1U << 19U) / frame.samples(), 2, 256);
}

} // namespace

class packet_decoder_impl : public packet_decoder
{
public:
    packet_decoder_impl(const modem_config& modem, int threads, bool drop_when_late)
        : gr::block("otfs_packet_decoder",
                    ports<gr_complex>(),
                    gr::io_signature::make(0, 0, 0)),
          d_modem(modem),
          d_frame(modem.frame()),

          d_drop_when_late(drop_when_late),
          d_channel(d_frame, {}, 0),
          d_pool(modem,
                 threads_for(threads),
                 threads_for(threads) + waiting_frames(d_frame)),
          d_statistics(with_counters(pmt::make_dict()))
    {
        message_port_register_out(d_pdus_port);
        message_port_register_out(d_status_port);
    }

    void set_packet_handler(std::function<void(const pmt::pmt_t&)> handler) override
    {
        d_handler = std::move(handler);
    }

    pmt::pmt_t statistics() const override
    {
        const std::lock_guard lock(d_statistics_mutex);
        return d_statistics;
    }

    bool start() override
    {
        realign_tags(*this);
        d_details.clear();
        d_left = 0;
        d_holds_item = false;
        return gr::block::start();
    }

    bool stop() override
    {
        while (!d_pool.is_empty()) {
            finish_frames(poll);
        }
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
        finish_frames(taken == 0 ? poll : std::chrono::microseconds(0));
        d_holds_item = seen + taken > 0 && !d_pool.is_empty();
        consume(0, static_cast<int>(seen + taken) - (d_holds_item ? 1 : 0));
        return 0;
    }

private:
    static constexpr std::chrono::microseconds poll{ 1000 };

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
        if (starts_frame && d_left > 0) {
            d_pool.vacant().fault = text("it is ", d_left, " samples short");
            submit();
            return 0;
        }
        if (starts_frame && d_pool.is_full()) {
            if (!d_drop_when_late) {
                return 0;
            }
            d_late.report(*d_logger, "dropped a frame: the receiver cannot keep up");
            record(statistics());
        } else if (starts_frame) {
            begin_frame(first);
        }
        if (d_left == 0) {
            return count;
        }
        count = std::min(count, d_left);
        std::copy_n(samples,
                    count,
                    d_pool.vacant().samples.end() - static_cast<ptrdiff_t>(d_left));
        d_left -= count;
        if (d_left == 0) {
            submit();
        }
        return count;
    }

    void submit()
    {
        d_left = 0;
        d_pool.submit();
    }

    void begin_frame(uint64_t first)
    {
        d_tags.erase(
            std::remove_if(d_tags.begin(),
                           d_tags.end(),
                           [=](const gr::tag_t& tag) { return tag.offset != first; }),
            d_tags.end());
        decoding_job& job = d_pool.vacant();
        job.fault.clear();
        job.channel = {};
        d_left = d_frame.samples();
        pmt::pmt_t& details = d_details.emplace_back(pmt::make_dict());
        try {
            for (const gr::tag_t& tag : d_tags) {
                const std::string key = pmt::write_string(tag.key);
                if ((key == tag_keys::burst || key == tag_keys::header) &&
                    is_dictionary(tag.value)) {
                    details = pmt::dict_update(details, tag.value);
                } else if (key == tag_keys::snr_db) {
                    details = with_entries(details, { { "snr_db", tag.value } });
                } else if (key == tag_keys::erased) {
                    refuse("it was erased");
                }
            }
            d_channel.read(d_tags);
            job.channel = d_channel.state();
            job.noise_var = d_channel.noise_var();
            if (!pmt::is_integer(entry(details, "frame"))) {
                refuse("its header did not decode");
            }
            job.mode = { static_cast<int>(pmt::to_long(entry(details, "qam"))),
                         pmt::symbol_to_string(entry(details, "code_rate")) };
        } catch (const std::exception& fault) {
            job.fault = fault.what();
        }
    }

    void finish_frames(std::chrono::microseconds patience)
    {
        while (const decoding_job* job = d_pool.oldest(std::exchange(patience, {}))) {
            finish_frame(*job, d_details.front());
            d_details.pop_front();
            d_pool.release();
        }
    }

    void finish_frame(const decoding_job& job, pmt::pmt_t details)
    {
        ++d_frames;
        if (!job.fault.empty()) {
            d_failed.report(*d_logger, text("lost a frame: ", job.fault));
        } else {
            const std::vector<uint8_t>& word_ok = job.result.word_ok;
            if (const auto bad = std::count(word_ok.begin(), word_ok.end(), 0); bad > 0) {
                d_failed.report(
                    *d_logger,
                    text("lost ", bad, " of a frame's ", word_ok.size(), " codewords"));
            }
            details = with_entries(
                details, { { "iterations", pmt::from_long(job.result.iterations) } });
            d_reader.read(
                pmt::to_long(entry(details, "frame")),
                job.result.bytes,
                word_ok,
                [&](uint32_t number, const uint8_t* bytes, size_t size) {
                    deliver(pmt::cons(
                        with_entries(details, { { "sequence", pmt::from_long(number) } }),
                        pmt::init_u8vector(size, bytes)));
                });
        }
        const pmt::pmt_t status = record(details);
        if (!pmt::is_null(message_subscribers(d_status_port))) {
            message_port_pub(d_status_port, with_response(status, job.channel));
        }
    }

    void deliver(const pmt::pmt_t& pdu)
    {
        message_port_pub(d_pdus_port, pdu);
        try {
            if (d_handler) {
                d_handler(pdu);
            }
        } catch (const std::exception& fault) {
            d_handler_faults.report(*d_logger,
                                    text("the packet handler failed: ", fault.what()));
        }
    }

    pmt::pmt_t with_counters(const pmt::pmt_t& details) const
    {
        return with_entries(
            details,
            { { "frames", pmt::from_uint64(d_frames) },
              { "failed_frames", pmt::from_uint64(d_failed.count()) },
              { "dropped_frames", pmt::from_uint64(d_late.count()) },
              { "packets", pmt::from_uint64(d_reader.delivered()) },
              { "missed_packets", pmt::from_uint64(d_reader.missed()) } });
    }

    pmt::pmt_t record(const pmt::pmt_t& details)
    {
        pmt::pmt_t status = with_counters(details);
        const std::lock_guard lock(d_statistics_mutex);
        d_statistics = status;
        return status;
    }

    pmt::pmt_t with_response(const pmt::pmt_t& status, const channel_state& channel) const
    {
        std::vector<float> powers;
        size_t columns = 0;
        try {
            const auto rows = delay_doppler_response(d_frame, channel);
            columns = rows[0].size();
            for (int delay = 0; delay < d_frame.null_rows() / 2; ++delay) {
                powers.insert(powers.end(), rows[delay].begin(), rows[delay].end());
            }
        } catch (const std::invalid_argument&) {
            return status; // the frame had no channel
        }
        const double block_rate = d_modem.symbol_rate() / d_frame.delay_bins();
        return with_entries(
            status,
            { { "response", pmt::init_f32vector(powers.size(), powers) },
              { "response_columns", pmt::from_long(static_cast<long>(columns)) },
              { "delay_step_s", pmt::from_double(1 / d_modem.symbol_rate()) },
              { "doppler_step_hz",
                pmt::from_double(block_rate / static_cast<double>(columns)) } });
    }

    const pmt::pmt_t d_pdus_port = pmt::intern("pdus");
    const pmt::pmt_t d_status_port = pmt::intern("status");
    const pmt::pmt_t d_channel_key = pmt::intern(tag_keys::channel);
    const pmt::pmt_t d_erased_key = pmt::intern(tag_keys::erased);
    const modem_config d_modem;
    const frame_config d_frame;

    const bool d_drop_when_late;
    std::function<void(const pmt::pmt_t&)> d_handler;

    std::vector<gr::tag_t> d_tags;
    channel_source d_channel;
    size_t d_left = 0; // samples that the frame being gathered lacks
    bool d_holds_item = false;
    decoder_pool d_pool;
    std::deque<pmt::pmt_t> d_details; // of each frame in the pool, the oldest first
    packet_reader d_reader;

    uint64_t d_frames = 0;
    warning_counter d_failed;
    warning_counter d_late;
    warning_counter d_handler_faults;
    mutable std::mutex d_statistics_mutex;
    pmt::pmt_t d_statistics;
};

packet_decoder::sptr
packet_decoder::make(const modem_config& modem, int threads, bool drop_when_late)
{
    return gnuradio::make_block_sptr<packet_decoder_impl>(modem, threads, drop_when_late);
}

} // namespace gr::otfs
