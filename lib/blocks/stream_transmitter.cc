// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/burst_buffer.h"
#include "blocks/burst_framer.h"
#include "blocks/dictionary.h"
#include "blocks/input_state.h"
#include "blocks/output_queue.h"
#include "blocks/ports.h"
#include "blocks/tag_keys.h"
#include "blocks/unread_items.h"
#include "blocks/warning_counter.h"
#include "dsp/checks.h"
#include "modem/format/burst_plan.h"
#include "packet/stream_writer.h"

#include <chrono>
#include <gnuradio/otfs/stream_transmitter.h>
#include <mutex>

namespace gr::otfs {

class stream_transmitter_impl : public stream_transmitter
{
public:
    stream_transmitter_impl(const modem_config& modem,
                            const transmitter_config& config,
                            double max_wait_s,
                            const std::string& length_tag_key)
        : gr::block("otfs_stream_transmitter", ports<uint8_t>(), ports<gr_complex>()),
          d_expects_packets(!length_tag_key.empty()),
          d_length_key(tag_keys::optional_key(length_tag_key)),
          d_modem(modem),
          d_max_wait_s(checked_wait(max_wait_s)),
          d_transmitter(modem, config)
    {
        set_tag_propagation_policy(TPP_DONT);
        // Set directly, since set_min_output_buffer() prints a line.
        d_min_output_buffer.assign(1, burst_buffer_samples(modem, config));
    }

    void set_qam(int qam) override
    {
        change([&](transmitter_config& config) { config.qam = qam; });
    }

    void set_code_rate(const std::string& code_rate) override
    {
        change([&](transmitter_config& config) { config.code_rate = code_rate; });
    }

    void set_iq_rate(std::optional<double> iq_rate) override
    {
        change([&](transmitter_config& config) { config.iq_rate = iq_rate; });
    }

    void set_iq_offset(double iq_offset) override
    {
        change([&](transmitter_config& config) { config.iq_offset = iq_offset; });
    }

    void set_max_wait_s(double max_wait_s) override
    {
        d_max_wait_s = checked_wait(max_wait_s);
    }

    pmt::pmt_t statistics() const override
    {
        return dictionary({ { "bytes", pmt::from_uint64(d_bytes) },
                            { "frames", pmt::from_uint64(d_frames) },
                            { "limited_samples", pmt::from_uint64(d_limited) },
                            { "length_faults", pmt::from_uint64(d_faults.count()) } });
    }

    // unlock() is about to empty the buffers. A new run drops these again in start().
    bool check_topology(int /*inputs*/, int /*outputs*/) override
    {
        d_output.reclaim(*this);
        const gr::buffer_reader_sptr reader = detail() ? detail()->input(0) : nullptr;
        if (reader && !d_writer.has_ended()) {
            const int count = reader->items_available();
            take(static_cast<const uint8_t*>(reader->read_pointer()),
                 count,
                 0,
                 unread_tags(*reader));
            reader->update_read_pointer(count);
        }
        return true;
    }

    bool start() override
    {
        forget_buffer_sizes(d_max_output_buffer, d_min_output_buffer);
        d_framer.restart(*this);
        if (d_run.is_new(*this)) {
            d_writer = stream_writer();
            d_output.clear();
            d_is_outside_packets = false;
        }
        return gr::block::start();
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const bool is_idle = d_output.is_empty() && d_writer.is_empty();
        required[0] = is_idle && !input_has_ended(*this) ? 1 : 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        if (d_output.is_empty()) {
            const uint64_t last = nitems_read(0) + available[0];
            const bool is_full =
                read_input(static_cast<const uint8_t*>(inputs[0]), available[0]);
            if (d_writer.is_empty()) {
                return d_writer.has_ended() ? WORK_DONE : 0;
            }
            if (!is_full && wait_for_input()) {
                return 0;
            }
            make_burst(last - nitems_read(0));
        }
        d_output.give(*this, outputs[0], noutput_items);
        return WORK_CALLED_PRODUCE;
    }

private:
    using clock = std::chrono::steady_clock;

    static double checked_wait(double max_wait_s)
    {
        return in_range("max_wait_s", max_wait_s, 0.0, 3600.0);
    }

    void change(const std::function<void(transmitter_config&)>& edit)
    {
        const std::lock_guard lock(d_mutex);
        transmitter_config config = d_transmitter.config();
        edit(config);
        d_transmitter.set_config(config);
    }

    //! Takes what the next burst has room for. Returns whether that burst is complete.
    bool read_input(const uint8_t* bytes, size_t available)
    {
        std::unique_lock lock(d_mutex);
        const size_t frame_bytes = d_transmitter.frame_bytes();
        lock.unlock();
        if (d_writer.is_empty()) {
            d_waits_since = clock::now();
        }
        const uint64_t first = nitems_read(0);
        size_t taken = 0;
        while (const size_t count =
                   std::min(available - taken, d_writer.room(frame_bytes))) {
            std::vector<gr::tag_t> tags;
            get_tags_in_range(
                tags, 0, first + taken, first + taken + count, d_length_key);
            take(bytes + taken, count, first + taken, std::move(tags));
            taken += count;
        }
        consume(0, static_cast<int>(taken));
        if (input_has_ended(*this)) {
            note_short_packet();
            d_writer.end();
        }
        return d_writer.room(frame_bytes) == 0;
    }

    //! `first` is the offset of the first byte.
    void
    take(const uint8_t* bytes, size_t count, uint64_t first, std::vector<gr::tag_t> tags)
    {
        std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
        size_t written = 0;
        for (const gr::tag_t& tag : tags) {
            if (pmt::eq(tag.key, d_length_key) && tag.offset - first < count) {
                write(bytes + written, tag.offset - first - written);
                written = tag.offset - first;
                begin_packet(tag.value);
            }
        }
        write(bytes + written, count - written);
    }

    void write(const uint8_t* bytes, size_t count)
    {
        if (d_expects_packets && count > d_writer.missing() &&
            !std::exchange(d_is_outside_packets, true)) {
            d_faults.report(*d_logger,
                            text("bytes came without the length tag '",
                                 d_length_key,
                                 "'; they are sent without borders"));
        }
        d_writer.write(bytes, count);
    }

    void begin_packet(const pmt::pmt_t& length)
    {
        note_short_packet();
        try {
            if (!pmt::is_integer(length) && !pmt::is_uint64(length)) {
                refuse("the packet's length is ", length, "; it must be a whole number");
            }
            d_writer.begin_packet(pmt::is_integer(length)
                                      ? pmt::to_long(length)
                                      : static_cast<int64_t>(pmt::to_uint64(length)));
            d_is_outside_packets = false;
        } catch (const std::invalid_argument& fault) {
            d_faults.report(*d_logger,
                            text(fault.what(), "; its bytes are sent without borders"));
            d_is_outside_packets = true;
        }
    }

    void note_short_packet()
    {
        if (d_writer.missing() > 0) {
            d_faults.report(*d_logger,
                            text("a packet is ",
                                 d_writer.missing(),
                                 " bytes shorter than its length tag says"));
            d_writer.end_packet();
        }
    }

    //! Returns false once the bytes that it holds have waited long enough.
    bool wait_for_input()
    {
        // In steps, so that it notices a new limit and a reader that has ended.
        constexpr double step_s = 0.05;
        const std::chrono::duration<double> waited = clock::now() - d_waits_since;
        const double left_s = d_max_wait_s - waited.count();
        if (left_s <= 0) {
            return false;
        }
        gr::tpb_detail& thread = detail()->d_tpb;
        gr::thread::scoped_lock lock(thread.mutex);
        if (!thread.input_changed) {
            thread.input_cond.timed_wait(
                lock,
                boost::posix_time::microseconds(
                    std::lround(1e6 * std::min(left_s, step_s)) + 1));
        }
        return true;
    }

    void make_burst(size_t waiting_bytes)
    {
        const std::lock_guard lock(d_mutex);
        const uint64_t sent = d_writer.sent_bytes();
        d_frame.resize(d_transmitter.frame_bytes());
        d_writer.fill(d_frame);
        burst_plan::pad(d_modem, d_frame, d_transmitter.frame_bytes());
        const std::vector<gr_complex>& burst = d_transmitter.modulate(d_frames, d_frame);
        const auto [lead, tags] = d_framer.open(
            burst.size(), d_transmitter.config().iq_rate.value_or(d_modem.sample_rate));
        for (const auto& [key, value] : tags) {
            d_output.tag(key, value);
        }
        if (lead > 0) {
            d_output.add_zeros(lead);
        }
        d_output.add(burst.data(), burst.size() - 1);
        if (const pmt::pmt_t key = d_framer.close(waiting_bytes >= d_frame.size())) {
            d_output.tag(key, pmt::PMT_T);
        }
        d_output.add(&burst.back(), 1);
        d_waits_since = clock::now(); // for the rest of a packet that did not fit
        d_bytes += d_writer.sent_bytes() - sent;
        d_limited = d_transmitter.statistics().limited_samples;
        ++d_frames;
    }

    const bool d_expects_packets;
    const pmt::pmt_t d_length_key;
    const modem_config d_modem;
    std::atomic<double> d_max_wait_s;
    burst_framer d_framer;
    stream_writer d_writer;
    bool d_is_outside_packets = false; // and has reported that
    clock::time_point d_waits_since;
    std::vector<uint8_t> d_frame;
    output_queue d_output{ 0, sizeof(gr_complex) };
    run_tracker d_run;
    std::atomic<uint64_t> d_bytes{ 0 };
    std::atomic<uint64_t> d_frames{ 0 };
    std::atomic<uint64_t> d_limited{ 0 };
    warning_counter d_faults;

    std::mutex d_mutex; // guards the rest
    burst_transmitter d_transmitter;
};

stream_transmitter::sptr stream_transmitter::make(const modem_config& modem,
                                                  const transmitter_config& config,
                                                  double max_wait_s,
                                                  const std::string& length_tag_key)
{
    return gnuradio::make_block_sptr<stream_transmitter_impl>(
        modem, config, max_wait_s, length_tag_key);
}

} // namespace gr::otfs
