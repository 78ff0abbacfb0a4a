// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/receive_window.h"

#include <algorithm>

namespace gr::otfs {

void receive_window::restart(uint32_t first)
{
    d_totals.missed_packets += d_held.size();
    d_held.clear();
    d_held_bytes = 0;
    d_next = first;
}

receive_window::packet_list receive_window::take(const link_frame& frame)
{
    packet_list out;
    while (!d_held.empty() && ahead_by(frame.first_packet, d_next) > 0) {
        release_first(out);
    }
    if (const int32_t skipped = ahead_by(frame.first_packet, d_next); skipped > 0) {
        d_totals.missed_packets += skipped;
        d_next = frame.first_packet;
    }
    for (const link_segment& segment : frame.segments) {
        add(segment);
    }
    while (!d_held.empty() && d_held.front().is_whole()) {
        release_first(out);
    }
    return out;
}

// A peer that keeps to the window never meets these limits.
void receive_window::add(const link_segment& segment)
{
    const size_t place = segment.packet - d_next;
    if (place >= window_packets) {
        return;
    }
    d_held.resize(std::max(d_held.size(), place + 1));
    partial_packet& packet = d_held[place];
    if (packet.bytes.empty() && d_held_bytes + segment.packet_bytes <= window_bytes) {
        packet.missing = segment.packet_bytes;
        packet.bytes.resize(packet.missing);
        packet.has_byte.resize(packet.missing);
        d_held_bytes += packet.missing;
    }
    if (packet.bytes.size() != segment.packet_bytes) {
        return;
    }
    const auto flags = packet.has_byte.begin() + segment.offset;
    packet.missing -= packet.missing == packet.bytes.size()
                          ? segment.length
                          : std::count(flags, flags + segment.length, false);
    std::fill(flags, flags + segment.length, true);
    std::copy_n(segment.bytes, segment.length, &packet.bytes[segment.offset]);
}

void receive_window::release_first(packet_list& out)
{
    partial_packet& packet = d_held.front();
    d_held_bytes -= packet.bytes.size();
    if (packet.is_whole()) {
        ++d_totals.packets;
        d_totals.bytes += packet.bytes.size();
        out.push_back(std::move(packet.bytes));
    } else {
        ++d_totals.missed_packets;
    }
    d_held.pop_front();
    ++d_next;
}

} // namespace gr::otfs
