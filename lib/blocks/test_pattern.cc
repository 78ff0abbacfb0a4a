// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/dictionary.h"
#include "blocks/input_state.h"
#include "blocks/ports.h"
#include "blocks/tag_keys.h"
#include "blocks/warning_counter.h"
#include "frame/sequences.h"
#include "packet/loss_counter.h"

#include <gnuradio/otfs/frame_receiver_cc.h>
#include <gnuradio/otfs/test_pattern.h>
#include <mutex>

namespace gr::otfs {

std::vector<std::vector<uint8_t>> pattern_bits(int frame_bits)
{
    return pattern_rows(
        in_range("frame_bits", frame_bits, 1, 8 * frame_config::max_samples));
}

class pattern_source_b_impl : public pattern_source_b
{
public:
    pattern_source_b_impl(int frame_bits, int frames)
        : gr::sync_block("otfs_pattern_source_b", no_ports(), ports<uint8_t>()),
          d_pattern(pattern_bits(frame_bits)),
          d_frames(in_range("frames", frames, 0, INT_MAX))
    {
    }

    // unlock() has discarded the start of a frame under way, so the next begins at once.
    bool start() override
    {
        d_number = d_run.is_new(*this) ? 0 : d_number + (d_given > 0 ? 1 : 0);
        d_given = 0;
        return true;
    }

    int work(int room,
             gr_vector_const_void_star& /*inputs*/,
             gr_vector_void_star& outputs) override
    {
        if (d_frames > 0 && d_number >= d_frames) {
            return WORK_DONE;
        }
        if (d_given == 0) {
            add_item_tag(0,
                         nitems_written(0),
                         pmt::intern(tag_keys::frame),
                         pmt::from_long(d_number),
                         alias_pmt());
        }
        const std::vector<uint8_t>& bits = d_pattern[d_number % pattern_period];
        const size_t count = std::min<size_t>(room, bits.size() - d_given);
        std::copy_n(&bits[d_given], count, static_cast<uint8_t*>(outputs[0]));
        d_given = (d_given + count) % bits.size();
        d_number += d_given == 0 ? 1 : 0;
        return static_cast<int>(count);
    }

private:
    const std::vector<std::vector<uint8_t>> d_pattern;
    const uint32_t d_frames;
    run_tracker d_run;
    uint32_t d_number = 0;
    size_t d_given = 0; // of that frame's bits
};

class error_counter_b_impl : public error_counter_b
{
public:
    error_counter_b_impl(int frame_bits, int streams)
        : gr::sync_block("otfs_error_counter_b", ports<uint8_t>(), no_ports()),
          d_pattern(pattern_bits(frame_bits)),
          d_streams(in_range("streams", streams, 1, frame_receiver_cc::max_streams))
    {
        message_port_register_out(d_status_port);
    }

    pmt::pmt_t statistics() const override
    {
        const std::lock_guard lock(d_mutex);
        const uint64_t bits = d_counts.frames * d_pattern.front().size();
        const pmt::pmt_t result =
            dictionary({ { "frames", pmt::from_uint64(d_counts.frames) },
                         { "missed_frames",
                           pmt::from_uint64(d_counts.gaps.missed() + d_counts.spoilt) },
                         { "frame_errors", pmt::from_uint64(d_counts.frame_errors) },
                         { "bits", pmt::from_uint64(bits) },
                         { "bit_errors", pmt::from_uint64(d_counts.bit_errors) } });
        const double ber =
            static_cast<double>(d_counts.bit_errors) / static_cast<double>(bits);
        return bits == 0 ? result
                         : with_entries(result, { { "ber", pmt::from_double(ber) } });
    }

    bool start() override
    {
        d_frame.reset();
        return true;
    }

    int work(int count,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& /*outputs*/) override
    {
        const uint64_t first = nitems_read(0);
        std::vector<gr::tag_t> tags;
        get_tags_in_range(tags, 0, first, first + count, pmt::intern(tag_keys::frame));
        for (const gr::tag_t& tag : tags) {
            if (tag.offset == first) {
                begin_frame(tag);
            } else {
                count = std::min(count, static_cast<int>(tag.offset - first));
            }
        }
        if (d_frame) {
            return compare(static_cast<const uint8_t*>(inputs[0]), count);
        }
        if ((d_unnumbered += count) >= d_pattern.front().size()) {
            d_unnumbered = 0;
            d_faults.report(
                *d_logger,
                "skipped a frame's worth of bits without an otfs_frame tag; they must "
                "come from a "
                "Frame Receiver or a Pattern Source, in frames of frame_bits");
        }
        return count;
    }

private:
    struct frame_under_way {
        uint32_t number;
        bool is_erased;
        size_t compared = 0;
        uint64_t errors = 0;
    };

    struct counts {
        uint64_t frames = 0;
        uint64_t spoilt = 0; // erased or cut short
        uint64_t frame_errors = 0;
        uint64_t bit_errors = 0;
        loss_counter gaps;
    };

    void begin_frame(const gr::tag_t& tag)
    {
        if (d_frame && d_frame->compared > 0) {
            d_faults.report(*d_logger,
                            text("a frame has ",
                                 d_frame->compared,
                                 " bits, and frame_bits is ",
                                 d_pattern.front().size()));
            end_frame(false);
        }
        std::vector<gr::tag_t> erased;
        get_tags_in_range(
            erased, 0, tag.offset, tag.offset + 1, pmt::intern(tag_keys::erased));
        if (const std::optional<uint32_t> number = tag_keys::frame_number(tag.value)) {
            d_frame = { *number, !erased.empty() };
        }
    }

    int compare(const uint8_t* bits, size_t count)
    {
        frame_under_way& frame = d_frame.value();
        const std::vector<uint8_t>& sent = d_pattern[frame.number % pattern_period];
        count = std::min(count, sent.size() - frame.compared);
        const uint8_t* const wanted = &sent[frame.compared];
        int errors = 0; // narrow, so that the compiler puts this on vectors
        for (size_t i = 0; i < count; ++i) {
            errors += bits[i] != wanted[i] ? 1 : 0;
        }
        frame.errors += errors;
        if ((frame.compared += count) == sent.size()) {
            end_frame(!frame.is_erased);
        }
        return static_cast<int>(count);
    }

    void end_frame(bool is_whole)
    {
        const frame_under_way frame = std::exchange(d_frame, {}).value();
        std::unique_lock lock(d_mutex);
        d_counts.gaps.note(frame.number / d_streams);
        d_counts.frames += is_whole ? 1 : 0;
        d_counts.spoilt += is_whole ? 0 : 1;
        d_counts.frame_errors += is_whole && frame.errors > 0 ? 1 : 0;
        d_counts.bit_errors += is_whole ? frame.errors : 0;
        lock.unlock();
        message_port_pub(d_status_port, statistics());
    }

    const pmt::pmt_t d_status_port = pmt::intern("status");
    const std::vector<std::vector<uint8_t>> d_pattern;
    const uint32_t d_streams;
    std::optional<frame_under_way> d_frame;
    uint64_t d_unnumbered = 0; // bits since the last warning
    warning_counter d_faults;
    mutable std::mutex d_mutex; // guards the rest
    counts d_counts;
};

pattern_source_b::sptr pattern_source_b::make(int frame_bits, int frames)
{
    return gnuradio::make_block_sptr<pattern_source_b_impl>(frame_bits, frames);
}

error_counter_b::sptr error_counter_b::make(int frame_bits, int streams)
{
    return gnuradio::make_block_sptr<error_counter_b_impl>(frame_bits, streams);
}

} // namespace gr::otfs
