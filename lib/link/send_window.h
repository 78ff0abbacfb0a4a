// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/flow_queue.h"
#include "link/link_frame.h"

namespace gr::otfs {

//! A run of a packet's bytes. Each byte is in one piece, on the air or waiting for it.
struct packet_piece {
    uint32_t packet;
    uint16_t offset;
    uint16_t length;
    int losses = 0;
};

struct send_totals {
    uint64_t packets = 0; //!< that the peer has acknowledged
    uint64_t bytes = 0;   //!< of those
    uint64_t abandoned_packets = 0;
};

/*!
 * Numbers packets, and keeps each until it has arrived or has been tried often enough.
 * A lost piece is cut anew, since the mode may have changed.
 */
class send_window
{
public:
    explicit send_window(int retries) : d_retries(retries) {}

    //! Abandons what it holds, and numbers the next packet `first`.
    void restart(uint32_t first);

    //! The room that all it could send now would take in a frame, with `queue`.
    size_t waiting_bytes(const flow_queue& queue) const;
    //! The pieces for `room` bytes of a frame: lost ones first, then new ones.
    std::vector<packet_piece> fill(size_t room, flow_queue& queue, double now);
    //! Of a piece that fill() has just given. Valid until the next change.
    link_segment segment_of(const packet_piece& piece) const;

    void note_arrival(const packet_piece& piece);
    void note_loss(packet_piece piece);
    void note_arrivals_before(uint32_t packet);

    uint32_t first_packet() const { return d_first; }
    uint32_t next_packet() const { return d_first + d_held.size(); }
    const send_totals& totals() const { return d_totals; }

private:
    struct held_packet {
        std::vector<uint8_t> bytes;
        size_t missing; // bytes that are not acknowledged; 0 once it is done with
    };

    bool has_room() const;
    held_packet* unfinished(uint32_t packet);
    void finish(held_packet& packet, bool has_arrived);
    void slide();

    int d_retries;
    uint32_t d_first = 0;
    std::deque<held_packet> d_held;
    size_t d_held_bytes = 0;
    std::deque<packet_piece> d_waiting; // in the order of their packets
    send_totals d_totals;
};

} // namespace gr::otfs
