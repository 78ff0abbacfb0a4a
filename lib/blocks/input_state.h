// SPDX-License-Identifier: GPL-3.0-or-later
// What the scheduler does not tell a block: whether its run is new or its input over.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::otfs {

//! Tells a flowgraph's start() from its unlock(), after which the stream goes on.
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

} // namespace gr::otfs
