// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/packet_queue.h"

#include "dsp/checks.h"

#include <algorithm>

namespace gr::otfs {

void require_packet_size(size_t bytes)
{
    in_range<size_t>("the packet's size in bytes", bytes, 1, max_packet_bytes);
}

void packet_queue::add(std::vector<uint8_t> packet, std::any note)
{
    require_packet_size(packet.size());
    d_bytes += packet.size();
    d_waiting.emplace_back(std::move(packet), std::move(note));
}

size_t packet_queue::frame_bytes_needed() const
{
    const size_t begun =
        d_writer.is_busy() ? fragment_overhead_bytes + d_writer.bytes_left() : 0;
    return begun + d_bytes + packet_overhead_bytes * packets();
}

bool packet_queue::fills(size_t frame_bytes) const
{
    return !is_empty() && frame_bytes_needed() + fragment_overhead_bytes >= frame_bytes;
}

std::any packet_queue::fill(std::vector<uint8_t>& frame)
{
    std::any frame_note;
    size_t used = 0;
    for (; !is_empty(); ++d_sent) {
        if (!d_writer.is_busy()) {
            auto& [packet, note] = d_waiting.front();
            if (note.has_value()) {
                if (used > 0) {
                    break;
                }
                frame_note = std::move(note);
            }
            d_writer.begin(packet);
            d_bytes -= packet.size();
            d_waiting.pop_front();
        }
        used += d_writer.write(frame.data() + used, frame.size() - used);
        if (d_writer.is_busy()) {
            break;
        }
    }
    frame.resize(used);
    return frame_note;
}

} // namespace gr::otfs
