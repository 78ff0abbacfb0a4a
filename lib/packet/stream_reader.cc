// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/stream_reader.h"

#include <utility>

namespace gr::otfs {

stream_reader::stream_reader(packet_handler take_packet, break_handler take_break)
    : d_take_packet(std::move(take_packet)), d_take_break(std::move(take_break))
{
}

bool stream_reader::read(const std::vector<uint8_t>& segment)
{
    const std::optional<segment_header> header = segment_header::of(segment);
    if (!header) {
        return false;
    }
    const size_t size = segment.size() - segment_header::bytes;
    const bool goes_on = header->stream == d_stream && header->offset >= d_next;
    if (d_state == state::ended && goes_on && header->offset == d_next && size == 0) {
        d_state = state::idle; // it is the repeated end
        return true;
    }
    if (d_state != state::reading || !goes_on) {
        finish();
        d_state = state::reading;
        d_stream = header->stream;
        d_next = d_reported = 0;
    }

    if (header->starts_packet) {
        d_packet.clear();
    }
    d_has_start = (header->starts_packet || (d_has_start && header->offset == d_next)) &&
                  d_packet.size() + size <= max_stream_packet_bytes;
    d_next = header->offset + size;
    if (d_has_start) {
        d_packet.insert(
            d_packet.end(), segment.begin() + segment_header::bytes, segment.end());
    }
    if (header->ends_packet && std::exchange(d_has_start, false) && !d_packet.empty()) {
        d_take_packet(d_next - d_packet.size() - d_reported, d_packet);
        d_reported = d_next;
    }
    if (header->ends_stream) {
        close();
        d_state = size > 0 ? state::ended : state::idle;
    }
    return true;
}

void stream_reader::finish()
{
    if (std::exchange(d_state, state::idle) == state::reading) {
        close();
        d_take_break(d_next);
    }
}

void stream_reader::close()
{
    d_has_start = false;
    if (d_next > d_reported) {
        d_take_packet(d_next - d_reported, {});
        d_reported = d_next;
    }
}

} // namespace gr::otfs
