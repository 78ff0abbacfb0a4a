// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::otfs {

//! Whether a block's first input has ended and all of it was consumed.
inline bool input_has_ended(const gr::block& block)
{
    const gr::buffer_reader_sptr reader = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() == 0;
}

/*!
 * For start(). unlock() keeps the items in a buffer, but clears its tags and counts from
 * zero at both ends, so every later tag would come too early. This drops those items.
 */
inline void realign_tags(const gr::block& block)
{
    if (!block.detail()) {
        return;
    }
    const gr::buffer_reader_sptr reader = block.detail()->input(0);
    gr::thread::scoped_lock lock(*reader->mutex());
    const auto counted =
        static_cast<int64_t>(reader->buffer()->nitems_written() - reader->nitems_read());
    const int64_t stale = reader->items_available() - counted;
    lock.unlock();
    if (stale > 0) {
        reader->update_read_pointer(static_cast<int>(stale));
        reader->reset_nitem_counter();
    }
}

} // namespace gr::otfs
