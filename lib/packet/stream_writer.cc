// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/stream_writer.h"

#include "dsp/checks.h"

#include <algorithm>
#include <boost/crc.hpp>
#include <utility>

namespace gr::otfs {
namespace {

constexpr size_t segment_overhead = packet_overhead_bytes + segment_header::bytes;
// In smaller frames a segment spans several, or its overhead would leave little room.
constexpr size_t least_segment_data = 64;

size_t segment_data_for(size_t frame_bytes)
{
    return std::clamp(frame_bytes - std::min(frame_bytes, segment_overhead),
                      least_segment_data,
                      max_packet_bytes - segment_header::bytes);
}

} // namespace

void stream_writer::write(const uint8_t* bytes, size_t size)
{
    while (size > 0) {
        if (d_missing == 0 && (d_runs.empty() || d_runs.back().is_packet)) {
            d_runs.emplace_back();
        }
        const size_t count = d_missing > 0 ? std::min(size, d_missing) : size;
        d_runs.back().bytes.insert(d_runs.back().bytes.end(), bytes, bytes + count);
        d_missing -= std::min(d_missing, count);
        bytes += count;
        size -= count;
    }
}

void stream_writer::begin_packet(int64_t size)
{
    end_packet();
    d_missing =
        in_range<int64_t>("the packet's length", size, 1, max_stream_packet_bytes);
    d_runs.push_back({ {}, true });
}

void stream_writer::end_packet()
{
    if (std::exchange(d_missing, 0) > 0 && d_runs.back().bytes.empty()) {
        d_runs.pop_back();
    }
}

void stream_writer::end()
{
    end_packet();
    if (!std::exchange(d_has_ended, true)) {
        d_owes_end = sent_bytes() > 0 || !d_runs.empty();
    }
}

size_t stream_writer::room(size_t frame_bytes) const
{
    if (d_has_ended || d_queue.fills(frame_bytes)) {
        return 0;
    }
    const size_t full = std::max(frame_bytes, segment_overhead + least_segment_data);
    size_t used = d_queue.frame_bytes_needed();
    for (size_t index = 0; index < ready_runs() && used < full; ++index) {
        used += segment_overhead + d_runs[index].bytes.size() - d_runs[index].sent;
    }
    return used >= full ? 0 : std::max(full - used, d_missing);
}

void stream_writer::fill(std::vector<uint8_t>& frame)
{
    // The end is repeated in a frame of its own, so that a receiver which loses the last
    // data still learns how much that was.
    if (d_owes_end && d_runs.empty() && d_queue.is_empty()) {
        d_next.starts_packet = d_next.ends_packet = false;
        d_next.ends_stream = true;
        d_queue.add(d_next.with_data(nullptr, 0));
        d_owes_end = false;
    }
    while (ready_runs() > 0 && !d_queue.fills(frame.size())) {
        // A frame too large for one segment holds several, and the last takes what is
        // left.
        const size_t used = d_runs.front().is_packet ? 0 : d_queue.frame_bytes_needed();
        queue_segment(segment_data_for(frame.size() - used));
    }
    d_queue.fill(frame);
}

void stream_writer::queue_segment(size_t most_bytes)
{
    run& first = d_runs.front();
    const uint8_t* data = &first.bytes[first.sent];
    const size_t size = std::min(most_bytes, first.bytes.size() - first.sent);
    const bool ends_run = first.sent + size == first.bytes.size();
    if (d_next.offset == 0) {
        // Not a random number, so that the same input always gives the same signal.
        boost::crc_32_type crc;
        crc.process_bytes(data, size);
        d_next.stream = crc.checksum();
    }
    d_next.starts_packet = !first.is_packet || first.sent == 0;
    d_next.ends_packet = !first.is_packet || ends_run;
    d_next.ends_stream = d_has_ended && ends_run && d_runs.size() == 1;
    d_queue.add(d_next.with_data(data, size));
    d_next.offset += size;
    first.sent += size;
    if (ends_run) {
        d_runs.pop_front();
    } else if (!first.is_packet && 2 * first.sent >= first.bytes.size()) {
        // Frees what was sent, since a run outside packets may never end.
        first.bytes.erase(first.bytes.begin(),
                          first.bytes.begin() + static_cast<ptrdiff_t>(first.sent));
        first.sent = 0;
    }
}

} // namespace gr::otfs
