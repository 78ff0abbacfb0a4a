// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/frame_block_impl.h"

#include "blocks/tag_keys.h"
#include "blocks/unread_items.h"
#include "dsp/checks.h"

#include <algorithm>
#include <cstring>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::otfs {
namespace {

uint64_t packet_length(const pmt::pmt_t& value)
{
    if (pmt::is_uint64(value)) {
        return pmt::to_uint64(value);
    }
    return pmt::is_integer(value) ? std::max(pmt::to_long(value), 0L) : 0;
}

} // namespace

frame_block_impl::frame_block_impl(size_t output_items, const std::string& length_tag_key)
    : d_is_tagged(!length_tag_key.empty()),
      d_length_key(tag_keys::optional_key(length_tag_key)),
      d_start_key(d_length_key)
{
    set_tag_propagation_policy(TPP_DONT);
    set_output_items(output_items);
}

void frame_block_impl::set_output_items(size_t items)
{
    d_output_items = items;
    if (!d_inputs.empty()) {
        set_relative_rate(items, d_inputs.front().items);
    }
    // With the relative rate, this makes the scheduler size both buffers for two frames.
    set_output_multiple(static_cast<int>(items));
    // A buffer keeps one item free, so only a third frame lets work go on while one is
    // read. Set directly, since set_min_output_buffer() prints a line.
    d_min_output_buffer.assign(std::max(output_signature()->max_streams(), 1),
                               static_cast<long>(3 * items));
}

void frame_block_impl::add_input(const input& port)
{
    d_inputs.push_back(port);
    set_output_items(d_output_items);
}

bool frame_block_impl::check_topology(int /*inputs*/, int outputs)
{
    // The scheduler fills half a buffer at a time, so with less it would wait for ever.
    const auto least = static_cast<long>(2 * d_output_items);
    for (int port = 0; port < outputs; ++port) {
        if (const long most = max_output_buffer(port); most > 0 && most < least) {
            refuse(alias(),
                   ": max_output_buffer is ",
                   most,
                   "; it must hold two frames, so be at least ",
                   least);
        }
    }
    // Overrides the flowgraph's own limit, which may be less than a frame.
    set_max_noutput_items(output_multiple());
    discard_inputs(*this);
    return true;
}

bool frame_block_impl::start()
{
    forget_buffer_sizes(d_max_output_buffer, d_min_output_buffer);
    // unlock() has discarded the rest of a frame under way, so the next input starts one.
    forget_frame();
    d_left_in_packet = 0;
    return gr::block::start();
}

bool frame_block_impl::stop()
{
    warn_if_lengths_differ(*this, d_antennas, *d_logger);
    return gr::block::stop();
}

void frame_block_impl::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    // An input after the antennas is made from them, so asking for all at once could
    // deadlock.
    std::fill(required.begin(), required.end(), d_frame_closed ? 1 : 0);
    std::fill_n(required.begin(),
                d_antennas,
                d_frame_closed || stream_ended_inside_frame() ? 0 : 1);
}

int frame_block_impl::general_work(int noutput_items,
                                   gr_vector_int& available,
                                   gr_vector_const_void_star& inputs,
                                   gr_vector_void_star& outputs)
{
    d_connected_inputs = inputs.size();
    if (!d_frame_closed && stream_ended_inside_frame()) {
        d_lost.report(*d_logger,
                      text("lost a frame: the stream ended after ",
                           d_inputs[0].filled,
                           " of its ",
                           d_inputs[0].items,
                           " items"));
        forget_frame();
        return WORK_DONE;
    }
    if (!d_frame_closed) {
        const size_t taken = gather_frame(
            inputs, *std::min_element(available.data(), available.data() + d_antennas));
        for (size_t port = 0; port < d_antennas; ++port) {
            consume(static_cast<int>(port), static_cast<int>(taken));
        }
    }
    if (!d_frame_closed) {
        return 0;
    }
    if (inputs.size() > d_antennas) {
        gather_last_input(inputs.back(), available.back());
        if (d_inputs.back().filled < d_inputs.back().items) {
            return 0;
        }
    }
    if (const int count = write_before_frame(outputs[0], noutput_items)) {
        return count;
    }
    emit(outputs);
    forget_frame();
    return static_cast<int>(d_output_items);
}

size_t frame_block_impl::gather_frame(const gr_vector_const_void_star& inputs,
                                      size_t available)
{
    input& port = d_inputs[0];
    const uint64_t first = nitems_read(0);
    available = std::min(available, port.items);
    get_tags_in_range(d_window, 0, first, first + available);
    std::stable_sort(d_window.begin(), d_window.end(), gr::tag_t::offset_compare);

    size_t taken = 0;
    size_t next_tag = 0;
    while (taken < available && !d_frame_closed) {
        if (!read_tags_at(first + taken, next_tag)) {
            d_frame_closed = true;
            break;
        }
        const size_t to_next_tag =
            (next_tag < d_window.size() ? d_window[next_tag].offset - first : available) -
            taken;
        if (d_is_tagged && d_left_in_packet == 0) {
            if (!std::exchange(d_is_skipping, true)) {
                d_lost.report(*d_logger,
                              text("skipping items that no valid '",
                                   pmt::symbol_to_string(d_length_key),
                                   "' tag covers"));
            }
            port.tags.clear();
            taken += to_next_tag;
            continue;
        }
        d_is_skipping = false;
        size_t run = std::min(to_next_tag, port.items - port.filled);
        if (d_is_tagged) {
            run = std::min<uint64_t>(run, d_left_in_packet);
            d_left_in_packet -= run;
        }
        gather_run(inputs, taken, run);
        taken += run;
        d_frame_closed =
            port.filled == port.items || (d_is_tagged && d_left_in_packet == 0);
    }
    return taken;
}

void frame_block_impl::gather_run(const gr_vector_const_void_star& inputs,
                                  size_t first,
                                  size_t count)
{
    for (size_t antenna = 0; antenna < d_antennas; ++antenna) {
        input& port = d_inputs[antenna];
        if (antenna > 0) {
            const uint64_t offset = nitems_read(antenna) + first;
            std::vector<gr::tag_t> tags;
            get_tags_in_range(tags, antenna, offset, offset + count);
            for (const gr::tag_t& tag : tags) {
                port.tags.emplace_back(tag).offset += port.filled - offset;
            }
        }
        std::memcpy(port.frame + port.filled * port.item_size,
                    static_cast<const char*>(inputs[antenna]) + first * port.item_size,
                    count * port.item_size);
        port.filled += count;
    }
}

//! Takes the tags on one item. Returns false, taking none, if they cut the frame short.
bool frame_block_impl::read_tags_at(uint64_t offset, size_t& next_tag)
{
    const auto begin = d_window.begin() + static_cast<ptrdiff_t>(next_tag);
    const auto end = std::find_if(begin, d_window.end(), [offset](const tag_t& tag) {
        return tag.offset != offset;
    });
    const bool starts_frame = std::any_of(begin, end, [this](const tag_t& tag) {
        return pmt::eq(tag.key, d_length_key) || pmt::eq(tag.key, d_start_key);
    });
    if (starts_frame && d_inputs[0].filled > 0) {
        return false;
    }
    for (auto tag = begin; tag != end; ++tag, ++next_tag) {
        if (pmt::eq(tag->key, d_length_key)) {
            d_left_in_packet = packet_length(tag->value);
        } else {
            d_inputs[0].tags.emplace_back(*tag).offset = d_inputs[0].filled;
        }
    }
    return true;
}

void frame_block_impl::gather_last_input(const void* items, size_t available)
{
    input& port = d_inputs.back();
    const size_t run = std::min(available, port.items - port.filled);
    std::memcpy(port.frame + port.filled * port.item_size, items, run * port.item_size);
    port.filled += run;
    consume(static_cast<int>(d_antennas), static_cast<int>(run));
}

void frame_block_impl::emit(const gr_vector_void_star& outputs)
{
    const input& port = d_inputs[0];
    begin_output();
    try {
        if (port.filled < port.items) {
            refuse("it has ", port.filled, " items, not ", port.items);
        }
        process(outputs);
    } catch (const std::exception& fault) {
        d_lost.report(*d_logger, text("lost a frame: ", fault.what()));
        const size_t bytes = d_output_items * output_signature()->sizeof_stream_item(0);
        for (void* output : outputs) {
            std::memset(output, 0, bytes);
        }
        tag_frame(tag_keys::erased, pmt::PMT_T);
    }
    if (d_is_tagged) {
        tag_frame(pmt::symbol_to_string(d_length_key).c_str(),
                  pmt::from_long(static_cast<long>(d_output_items)));
    }
    for (const gr::tag_t& tag : port.tags) {
        if (passes(tag)) {
            tag_outputs(tag.offset * d_output_items / port.items, tag);
        }
    }
}

pmt::pmt_t frame_block_impl::frame_tag(const char* key) const
{
    const pmt::pmt_t symbol = pmt::intern(key);
    pmt::pmt_t value;
    for (const gr::tag_t& tag : frame_tags()) {
        value = pmt::eq(tag.key, symbol) ? tag.value : value;
    }
    return value;
}

void frame_block_impl::tag_frame(const char* key, const pmt::pmt_t& value)
{
    gr::tag_t tag;
    tag.key = pmt::intern(key);
    tag.value = value;
    tag.srcid = alias_pmt();
    tag_outputs(0, tag);
}

void frame_block_impl::tag_outputs(uint64_t offset, const gr::tag_t& tag)
{
    for (int port = 0; port < detail()->noutputs(); ++port) {
        add_item_tag(port, nitems_written(port) + offset, tag.key, tag.value, tag.srcid);
    }
}

bool frame_block_impl::stream_ended_inside_frame() const
{
    return d_inputs[0].filled > 0 && input_has_ended(*this, 0, d_antennas);
}

void frame_block_impl::forget_frame()
{
    for (input& port : d_inputs) {
        port.filled = 0;
        port.tags.clear();
    }
    d_frame_closed = false;
}

} // namespace gr::otfs
