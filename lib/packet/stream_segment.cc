// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/stream_segment.h"

#include <algorithm>
#include <array>
#include <boost/endian/conversion.hpp>

namespace gr::otfs {
namespace {

constexpr std::array<uint8_t, 2> segment_mark = { 'S', '1' };
constexpr size_t flags_at = 2;
constexpr size_t stream_at = 3;
constexpr size_t offset_at = 7;
constexpr uint8_t packet_start_flag = 1;
constexpr uint8_t packet_end_flag = 2;
constexpr uint8_t stream_end_flag = 4;
constexpr uint8_t all_flags = 7;
constexpr uint64_t offset_limit = uint64_t{ 1 } << 63U; // so that no sum overflows

} // namespace

std::vector<uint8_t> segment_header::with_data(const uint8_t* data, size_t size) const
{
    std::array<uint8_t, bytes> header{ segment_mark[0], segment_mark[1] };
    header[flags_at] = (starts_packet ? packet_start_flag : 0) |
                       (ends_packet ? packet_end_flag : 0) |
                       (ends_stream ? stream_end_flag : 0);
    boost::endian::store_big_u32(&header[stream_at], stream);
    boost::endian::store_big_u64(&header[offset_at], offset);
    std::vector<uint8_t> packet(bytes + size);
    std::copy_n(data, size, std::copy(header.begin(), header.end(), packet.begin()));
    return packet;
}

std::optional<segment_header> segment_header::of(const std::vector<uint8_t>& packet)
{
    if (packet.size() < bytes ||
        !std::equal(segment_mark.begin(), segment_mark.end(), packet.begin())) {
        return std::nullopt;
    }
    const uint8_t flags = packet[flags_at];
    const uint64_t offset = boost::endian::load_big_u64(&packet[offset_at]);
    if (flags > all_flags || offset >= offset_limit) {
        return std::nullopt;
    }
    return segment_header{ (flags & packet_start_flag) != 0,
                           (flags & packet_end_flag) != 0,
                           (flags & stream_end_flag) != 0,
                           boost::endian::load_big_u32(&packet[stream_at]),
                           offset };
}

} // namespace gr::otfs
