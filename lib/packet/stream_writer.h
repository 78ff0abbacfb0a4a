// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/packet_queue.h"
#include "packet/stream_segment.h"

namespace gr::otfs {

/*!
 * Cuts one byte stream into segments, and packs those into frames.
 *
 * A plain stream is cut to one segment a frame, so a lost burst costs only its own bytes.
 * Packets are sent once they are whole, and may share frames and span them.
 */
class stream_writer
{
public:
    //! Bytes outside any packet. A packet that is under way takes what it lacks first.
    void write(const uint8_t* bytes, size_t size);
    /*!
     * The next `size` bytes stay together. A packet under way ends here.
     * \throws std::invalid_argument unless `size` is 1 to max_stream_packet_bytes
     */
    void begin_packet(int64_t size);
    //! The bytes that the packet under way still lacks.
    size_t missing() const { return d_missing; }
    //! Ends the packet under way, however short.
    void end_packet();
    //! Ends the packet under way and the stream. Nothing may be written afterwards.
    void end();
    bool has_ended() const { return d_has_ended; }

    //! Whether fill() has nothing to send.
    bool is_empty() const
    {
        return d_queue.is_empty() && ready_runs() == 0 && !d_owes_end;
    }
    //! The bytes that it takes to fill a frame; 0 if more would not change the next one.
    size_t room(size_t frame_bytes) const;
    //! Writes the next frame, and pads it with zeros. `frame` keeps its size.
    void fill(std::vector<uint8_t>& frame);
    //! Those that fill() has begun to send.
    uint64_t sent_bytes() const { return d_next.offset; }

private:
    //! Consecutive bytes of the stream: a packet, or those between two packets.
    struct run {
        std::vector<uint8_t> bytes;
        bool is_packet = false;
        size_t sent = 0;
    };

    //! All but a packet that is under way.
    size_t ready_runs() const { return d_runs.size() - (d_missing > 0 ? 1 : 0); }
    void queue_segment(size_t most_bytes);

    std::deque<run> d_runs;
    size_t d_missing = 0;
    bool d_has_ended = false;
    bool d_owes_end = false;
    segment_header d_next;
    packet_queue d_queue;
};

} // namespace gr::otfs
