// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/unread_items.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::otfs {
namespace {

unread_items take_unread(gr::buffer_reader& reader)
{
    const int count = reader.items_available();
    const auto* samples = static_cast<const gr_complex*>(reader.read_pointer());
    unread_items items{ { samples, samples + count }, unread_tags(reader) };
    reader.update_read_pointer(count);
    return items;
}

} // namespace

unread_items unread_items::from_input(const gr::block& block, int port)
{
    const gr::block_detail_sptr detail = block.detail();
    return detail && detail->input(port) ? take_unread(*detail->input(port))
                                         : unread_items();
}

std::optional<unread_items> unread_items::from_output(const gr::block& block)
{
    const gr::block_detail_sptr detail = block.detail();
    if (!detail || detail->output(0)->nreaders() != 1) {
        return std::nullopt;
    }
    return take_unread(*detail->output(0)->reader(0));
}

void unread_items::put_back(const gr::block& block) const
{
    const gr::buffer_sptr buffer = block.detail()->output(0);
    {
        // The first call after unlock() prunes the tags before the reader's old place.
        const gr::thread::scoped_lock lock(*buffer->mutex());
        buffer->space_available();
    }
    for (gr::tag_t tag : tags) {
        tag.offset += buffer->nitems_written();
        buffer->add_item_tag(tag);
    }
    std::copy(samples.begin(),
              samples.end(),
              static_cast<gr_complex*>(buffer->write_pointer()));
    buffer->update_write_pointer(static_cast<int>(samples.size()));
}

uint64_t unread_in(gr::buffer& buffer)
{
    const gr::thread::scoped_lock lock(*buffer.mutex());
    int most = 0;
    for (size_t i = 0; i < buffer.nreaders(); ++i) {
        most = std::max(most, buffer.reader(i)->items_available());
    }
    return most;
}

std::vector<gr::tag_t> unread_tags(gr::buffer_reader& reader)
{
    std::vector<gr::tag_t> tags;
    const uint64_t first = reader.nitems_read();
    const gr::buffer_sptr buffer = reader.buffer();
    const auto end = buffer->get_tags_end();
    for (auto entry = buffer->get_tags_lower_bound(first); entry != end; ++entry) {
        tags.emplace_back(entry->second).offset -= first;
    }
    return tags;
}

void discard_inputs(const gr::block& block)
{
    const gr::block_detail_sptr detail = block.detail();
    for (int port = 0; detail && port < detail->ninputs(); ++port) {
        if (const gr::buffer_reader_sptr reader = detail->input(port)) {
            reader->update_read_pointer(reader->items_available());
        }
    }
}

} // namespace gr::otfs
