// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/packets.h"

#include <algorithm>
#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

namespace gr::otfs {
namespace {

constexpr size_t field_bytes = 4; // a fragment's flags and length, a number, or a CRC
constexpr size_t max_record_bytes = max_packet_bytes + 2 * field_bytes;
constexpr uint8_t fragment_mark = 0x80;
constexpr uint8_t first_fragment = 0x01;
constexpr uint8_t last_fragment = 0x02;
constexpr size_t max_unfinished_records = 8;
static_assert(fragment_overhead_bytes == field_bytes);
static_assert(packet_overhead_bytes == 3 * field_bytes);

uint32_t record_crc(const std::vector<uint8_t>& record)
{
    boost::crc_32_type crc;
    crc.process_bytes(record.data(), record.size() - field_bytes);
    return crc.checksum();
}

bool is_intact(const std::vector<uint8_t>& record)
{
    return record.size() > 2 * field_bytes && record.size() <= max_record_bytes &&
           boost::endian::load_big_u32(&record[record.size() - field_bytes]) ==
               record_crc(record);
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
            return; // padding, or a length that cannot be trusted
        }
        const bool is_first = (flags & first_fragment) != 0;
        const bool is_last = (flags & last_fragment) != 0;
        const uint8_t* bytes = &frame[at + field_bytes];
        // Only a frame's first fragment can go on from the frame before.
        if (is_sound(at + field_bytes, size) && (is_first || at == 0)) {
            record whole = is_first ? record(bytes, bytes + size)
                                    : resume(sequence, bytes, size, is_last);
            if (is_last) {
                finish(whole, deliver);
            } else if (!whole.empty() && whole.size() < max_record_bytes) {
                d_unfinished.resize(
                    std::min(d_unfinished.size(), max_unfinished_records - 1));
                d_unfinished.insert(d_unfinished.begin(),
                                    { std::move(whole), (sequence + 1) & sequence_mask });
            }
        }
        at += field_bytes + size;
    }
}

//! The record that the fragment continues, with the fragment. Empty if there is none.
packet_reader::record
packet_reader::resume(uint32_t sequence, const uint8_t* bytes, size_t size, bool is_last)
{
    for (auto open = d_unfinished.begin(); open != d_unfinished.end(); ++open) {
        if (open->next_sequence != sequence) {
            continue;
        }
        open->bytes.insert(open->bytes.end(), bytes, bytes + size);
        // Two transmitters can be at the same sequence number; then the CRC decides.
        const bool has_rival =
            std::any_of(open + 1, d_unfinished.end(), [=](const auto& other) {
                return other.next_sequence == sequence;
            });
        if (!is_last || !has_rival || is_intact(open->bytes)) {
            record whole = std::move(open->bytes);
            d_unfinished.erase(open);
            return whole;
        }
        open->bytes.resize(open->bytes.size() - size);
    }
    return {};
}

void packet_reader::finish(const record& whole, const handler& deliver)
{
    if (is_intact(whole)) {
        const uint32_t number = boost::endian::load_big_u32(whole.data());
        d_losses.note(number);
        ++d_delivered;
        deliver(number, &whole[field_bytes], whole.size() - 2 * field_bytes);
    }
}

} // namespace gr::otfs
