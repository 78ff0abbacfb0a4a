// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/send_window.h"

#include <algorithm>
#include <gnuradio/otfs/link_config.h>

namespace gr::otfs {

void send_window::restart(uint32_t first)
{
    for (held_packet& packet : d_held) {
        if (packet.missing > 0) {
            finish(packet, false);
        }
    }
    slide();
    d_first = first;
}

size_t send_window::waiting_bytes(const flow_queue& queue) const
{
    size_t bytes =
        has_room() ? queue.bytes() + queue.packets() * link_segment::header_bytes : 0;
    for (const packet_piece& piece : d_waiting) {
        bytes += piece.length + link_segment::header_bytes;
    }
    return bytes;
}

std::vector<packet_piece> send_window::fill(size_t room, flow_queue& queue, double now)
{
    std::vector<packet_piece> pieces;
    while (room > link_segment::header_bytes) {
        if (d_waiting.empty()) {
            auto packet = has_room() ? queue.pop(now) : std::nullopt;
            if (!packet) {
                break;
            }
            const size_t size = packet->size();
            d_waiting.push_back({ next_packet(), 0, static_cast<uint16_t>(size) });
            d_held.push_back({ std::move(*packet), size });
            d_held_bytes += size;
        }
        packet_piece& rest = d_waiting.front();
        packet_piece& piece = pieces.emplace_back(rest);
        piece.length = std::min<size_t>(rest.length, room - link_segment::header_bytes);
        room -= link_segment::header_bytes + piece.length;
        rest.offset += piece.length;
        rest.length -= piece.length;
        if (rest.length == 0) {
            d_waiting.pop_front();
        }
    }
    return pieces;
}

link_segment send_window::segment_of(const packet_piece& piece) const
{
    const std::vector<uint8_t>& bytes = d_held[piece.packet - d_first].bytes;
    return { piece.packet,
             static_cast<uint16_t>(bytes.size()),
             piece.offset,
             piece.length,
             &bytes[piece.offset] };
}

void send_window::note_arrival(const packet_piece& piece)
{
    if (held_packet* packet = unfinished(piece.packet)) {
        packet->missing -= piece.length;
        if (packet->missing == 0) {
            finish(*packet, true);
            slide();
        }
    }
}

void send_window::note_loss(packet_piece piece)
{
    held_packet* packet = unfinished(piece.packet);
    if (packet == nullptr) {
        return;
    }
    if (++piece.losses > d_retries) {
        finish(*packet, false);
        slide();
        return;
    }
    const auto place =
        std::find_if(d_waiting.begin(), d_waiting.end(), [&](const packet_piece& other) {
            return ahead_by(other.packet, piece.packet) > 0;
        });
    d_waiting.insert(place, piece);
}

void send_window::note_arrivals_before(uint32_t packet)
{
    while (!d_held.empty() && ahead_by(packet, d_first) > 0) {
        finish(d_held.front(), true);
        slide();
    }
}

bool send_window::has_room() const
{
    return d_held.size() < window_packets &&
           d_held_bytes + link_config::max_packet_bytes <= window_bytes;
}

send_window::held_packet* send_window::unfinished(uint32_t packet)
{
    const uint32_t place = packet - d_first;
    return place < d_held.size() && d_held[place].missing > 0 ? &d_held[place] : nullptr;
}

void send_window::finish(held_packet& packet, bool has_arrived)
{
    packet.missing = 0;
    ++(has_arrived ? d_totals.packets : d_totals.abandoned_packets);
    d_totals.bytes += has_arrived ? packet.bytes.size() : 0;
}

//! Forgets the packets that it is done with, and their pieces.
void send_window::slide()
{
    for (; !d_held.empty() && d_held.front().missing == 0; ++d_first) {
        d_held_bytes -= d_held.front().bytes.size();
        d_held.pop_front();
    }
    const auto is_needless = [this](const packet_piece& piece) {
        return unfinished(piece.packet) == nullptr;
    };
    d_waiting.erase(std::remove_if(d_waiting.begin(), d_waiting.end(), is_needless),
                    d_waiting.end());
}

} // namespace gr::otfs
