// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/output_queue.h"

#include "blocks/unread_items.h"

#include <algorithm>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <utility>

namespace gr::otfs {

uint64_t output_queue::waiting_items() const
{
    uint64_t items = 0;
    for (const piece& each : d_pieces) {
        items += each.count * each.times - each.given;
    }
    return items;
}

void output_queue::clear()
{
    d_pieces.clear();
    d_next_tags.clear();
}

void output_queue::tag(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    gr::tag_t& next = d_next_tags.emplace_back();
    next.offset = 0;
    next.key = key;
    next.value = value;
}

void output_queue::add(const void* items, size_t count)
{
    if (count > 0) {
        add_zeros(count);
        const auto* first = static_cast<const char*>(items);
        d_pieces.back().bytes.assign(first, first + count * d_item_bytes);
        d_pieces.back().counts = true;
    }
}

void output_queue::add_zeros(uint64_t count, uint64_t times)
{
    if (count > 0) {
        d_pieces.push_back({ count, {}, std::exchange(d_next_tags, {}), times });
    }
}

void output_queue::give(gr::block& block, void* out, int room)
{
    uint64_t written = 0;
    while (!is_empty() && written < static_cast<uint64_t>(room)) {
        piece& first = d_pieces.front();
        const uint64_t count = std::min(room - written, first.count - first.given);
        for (gr::tag_t tag : first.tags) {
            if (tag.offset >= first.given && tag.offset < first.given + count) {
                tag.offset += block.nitems_written(d_port) + written - first.given;
                tag.srcid = block.alias_pmt();
                block.detail()->add_item_tag(d_port, tag);
            }
        }
        char* const place = static_cast<char*>(out) + written * d_item_bytes;
        if (first.bytes.empty()) {
            std::fill_n(place, count * d_item_bytes, 0);
        } else {
            std::copy_n(
                &first.bytes[first.given * d_item_bytes], count * d_item_bytes, place);
        }
        written += count;
        *d_given += first.counts ? count : 0;
        first.given = (first.given + count) % first.count;
        if (first.given == 0 && --first.times == 0) {
            d_pieces.pop_front();
        }
    }
    block.produce(d_port, static_cast<int>(written));
}

void output_queue::reclaim(const gr::block& block)
{
    const gr::block_detail_sptr detail = block.detail();
    if (!detail || d_port >= detail->noutputs() ||
        detail->output(d_port)->nreaders() != 1) {
        return;
    }
    gr::buffer_reader& reader = *detail->output(d_port)->reader(0);
    const int count = reader.items_available();
    if (count == 0) {
        return;
    }
    piece& unread = d_pieces.emplace_front();
    unread.count = count;
    const auto* bytes = static_cast<const char*>(reader.read_pointer());
    unread.bytes.assign(bytes, bytes + count * d_item_bytes);
    unread.tags = unread_tags(reader);
    reader.update_read_pointer(count);
}

} // namespace gr::otfs
