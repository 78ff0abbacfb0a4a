// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/block.h>
#include <gnuradio/otfs/api.h>

namespace gr::otfs {

/*!
 * \brief A block that turns each input frame into one output frame.
 *
 * It takes input in chunks of any size and needs no buffer setting. Without a length tag
 * key, frames follow each other from the first item on. With one, each packet holds one
 * or more whole frames, and each output frame is a packet.
 *
 * A frame that is short or cannot be processed comes out as zeros under an `otfs_erased`
 * tag, with a warning. Other tags keep their relative position: one halfway through
 * the input frame comes out halfway through the output frame.
 */
class OTFS_API frame_block : virtual public gr::block
{
public:
    //! Frames erased, cut off by the stream's end, or skipped for want of a length tag.
    virtual uint64_t lost_frames() const = 0;
};

} // namespace gr::otfs
