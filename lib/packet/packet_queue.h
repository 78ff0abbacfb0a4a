// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/packets.h"

#include <any>
#include <deque>

namespace gr::otfs {

//! Refuses a packet that is empty or too long.
void require_packet_size(size_t bytes);

//! Packets that wait, and are packed into frames with no room left between them.
class packet_queue
{
public:
    //! A packet with a `note` starts a frame of its own, and fill() returns the note.
    void add(std::vector<uint8_t> packet, std::any note = {});

    bool is_empty() const { return d_waiting.empty() && !d_writer.is_busy(); }
    //! Those that no frame has begun, and their bytes.
    size_t packets() const { return d_waiting.size(); }
    size_t bytes() const { return d_bytes; }
    //! The size of a frame that would hold all that waits.
    size_t frame_bytes_needed() const;
    //! Whether a frame of this size would have no room for a further packet.
    bool fills(size_t frame_bytes) const;

    //! The note that the next fill() will return, or null.
    const std::any* next_note() const
    {
        return d_writer.is_busy() || d_waiting.empty() ? nullptr
                                                       : &d_waiting.front().second;
    }
    //! Writes the next frame, and cuts `frame` to the bytes that it needed.
    std::any fill(std::vector<uint8_t>& frame);
    //! Those whose last byte is in a frame.
    uint64_t sent_packets() const { return d_sent; }

private:
    std::deque<std::pair<std::vector<uint8_t>, std::any>> d_waiting;
    size_t d_bytes = 0;
    packet_writer d_writer;
    uint64_t d_sent = 0;
};

} // namespace gr::otfs
