// SPDX-License-Identifier: GPL-3.0-or-later
// What the scheduler does not tell a block: whether its run is new, and how its input
// ends.
#pragma once

#include <functional>
#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::otfs {

//! Tells a flowgraph's start() from its unlock(), which keeps the buffers and the stream.
class run_tracker
{
public:
    //! Once in each start().
    bool is_new(const gr::block& block)
    {
        return std::exchange(d_last, block.detail()).lock() != block.detail();
    }

private:
    std::weak_ptr<gr::block_detail> d_last;
};

//! Whether a block's first input has ended, with at most `left` items still to consume.
inline bool input_has_ended(const gr::block& block, size_t left = 0)
{
    const gr::buffer_reader_sptr reader = block.detail()->input(0);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && static_cast<size_t>(reader->items_available()) <= left;
}

/*!
 * For start(). unlock() keeps the items in a buffer, but clears its tags and counts from
 * zero at both ends, so every later tag would come too early. This takes those items out,
 * and gives them to `rescue` if there is one.
 */
inline void
realign_tags(const gr::block& block,
             const std::function<void(const gr_complex*, size_t)>& rescue = {})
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
        if (rescue) {
            rescue(static_cast<const gr_complex*>(reader->read_pointer()), stale);
        }
        reader->update_read_pointer(static_cast<int>(stale));
        reader->reset_nitem_counter();
    }
}

} // namespace gr::otfs
