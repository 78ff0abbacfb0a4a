// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/packets.h"

#include "link/header.h"

#include <algorithm>
#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

namespace gr::otfs {
namespace {

constexpr size_t field_bytes = 4; // a fragment's flags and length, a number, or a CRC
constexpr size_t max_record_bytes = modem_config::max_packet_bytes + 2 * field_bytes;
constexpr uint8_t fragment_mark = 0x80;
constexpr uint8_t first_fragment = 0x01;
constexpr uint8_t last_fragment = 0x02;
static_assert(packet_overhead_bytes == 3 * field_bytes);

uint32_t record_crc(const std::vector<uint8_t>& record)
{
    boost::crc_32_type crc;
    crc.process_bytes(record.data(), record.size() - field_bytes);
    return crc.checksum();
}

} // namespace

void packet_writer::begin(const std::vector<uint8_t>& packet)
{
    d_record.resize(packet.size() + 2 * field_bytes);
    boost::endian::store_big_u32(d_record.data(), d_number++);
    std::copy(packet.begin(), packet.end(), &d_record[field_bytes]);
    boost::endian::store_big_u32(&d_record[field_bytes + packet.size()],
                                 record_crc(d_record));
    d_written = 0;
}

size_t packet_writer::write(uint8_t* out, size_t room)
{
    if (!is_busy() || room <= field_bytes) {
        return 0;
    }
    const size_t size = std::min(room - field_bytes, d_record.size() - d_written);
    out[0] = fragment_mark | (d_written == 0 ? first_fragment : 0) |
             (d_written + size == d_record.size() ? last_fragment : 0);
    boost::endian::store_big_u24(out + 1, size);
    std::copy_n(&d_record[d_written], size, out + field_bytes);
    d_written += size;
    return field_bytes + size;
}

void packet_reader::read(uint32_t sequence,
                         const std::vector<uint8_t>& frame,
                         const std::vector<uint8_t>& word_ok,
                         const handler& deliver)
{
    d_is_open = d_is_open && sequence == d_next_sequence;
    d_next_sequence = (sequence + 1) & frame_header::sequence_mask;

    const size_t word_bytes = frame.size() / word_ok.size();
    const auto is_sound = [&](size_t start, size_t size) {
        const uint8_t* end = word_ok.data() + (start + size - 1) / word_bytes + 1;
        return std::find(word_ok.data() + start / word_bytes, end, 0) == end;
    };
    for (size_t at = 0; at + field_bytes < frame.size();) {
        const uint8_t flags = frame[at];
        const size_t size = boost::endian::load_big_u24(&frame[at + 1]);
        if (!is_sound(at, field_bytes) ||
            (flags & ~(first_fragment | last_fragment)) != fragment_mark || size == 0 ||
            size > frame.size() - at - field_bytes) {
            d_is_open = false; // padding, or a length that cannot be trusted
            return;
        }
        at += field_bytes;
        if (is_sound(at, size)) {
            take_fragment(flags, &frame[at], size, deliver);
        } else {
            d_is_open = false;
        }
        at += size;
    }
}

void packet_reader::take_fragment(uint8_t flags,
                                  const uint8_t* bytes,
                                  size_t size,
                                  const handler& deliver)
{
    if ((flags & first_fragment) != 0) {
        d_record.clear();
        d_is_open = true;
    }
    d_is_open = d_is_open && d_record.size() + size <= max_record_bytes;
    if (!d_is_open) {
        return;
    }
    d_record.insert(d_record.end(), bytes, bytes + size);
    if ((flags & last_fragment) == 0) {
        return;
    }
    d_is_open = false;
    if (d_record.size() <= 2 * field_bytes ||
        boost::endian::load_big_u32(&d_record[d_record.size() - field_bytes]) !=
            record_crc(d_record)) {
        return;
    }
    const uint32_t number = boost::endian::load_big_u32(d_record.data());
    // A step back is a transmitter that started again.
    d_missed +=
        std::max(0, static_cast<int32_t>(number - d_next_number.value_or(number)));
    d_next_number = number + 1;
    ++d_delivered;
    deliver(number, &d_record[field_bytes], d_record.size() - 2 * field_bytes);
}

} // namespace gr::otfs
