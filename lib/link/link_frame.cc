// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/link_frame.h"

#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <cmath>

namespace gr::otfs {
namespace {

namespace endian = boost::endian;

constexpr uint16_t layout_marks = 0x4C30; // plus the layout: "L1" or "L2"
constexpr double delay_step_s = 1e-4;
constexpr uint16_t unknown_delay = 0xFFFF;
constexpr double snr_step_db = 0.25;
constexpr double lowest_snr_db = -16;
constexpr uint8_t unknown_snr = 0xFF;
constexpr uint8_t calling_flag = 0x01;
constexpr uint8_t overloaded_flag = 0x02;
constexpr uint8_t half_duplex_flag = 0x04;
constexpr uint8_t more_flag = 0x08;
constexpr double doppler_step = 1.0 / 32768; // cycles a symbol
constexpr uint8_t unknown_span = 0xFF;

uint16_t delay_field(std::optional<double> delay_s)
{
    const double steps = std::max(delay_s.value_or(INFINITY) / delay_step_s, 0.0);
    return steps < unknown_delay ? static_cast<uint16_t>(std::lround(steps))
                                 : unknown_delay;
}

uint8_t snr_field(std::optional<double> snr_db)
{
    if (!snr_db || std::isnan(*snr_db)) {
        return unknown_snr;
    }
    const double steps = (*snr_db - lowest_snr_db) / snr_step_db;
    return static_cast<uint8_t>(std::lround(std::clamp(steps, 0.0, unknown_snr - 1.0)));
}

//! What layout 2 adds.
void pack_additions(const link_frame& frame, uint8_t* out)
{
    const auto byte_of = [](double value) {
        return static_cast<uint8_t>(std::lround(std::clamp(value, 0.0, 254.0)));
    };
    if (frame.turn) {
        out[35] |= half_duplex_flag | (frame.turn->has_more ? more_flag : 0);
        endian::store_big_u16(
            out + 36,
            std::lround(std::min(std::ceil(frame.turn->left_s / delay_step_s), 65535.0)));
    }
    const std::optional<path_spread>& paths = frame.heard.paths;
    out[38] = paths ? byte_of(paths->delay_span) : unknown_span;
    out[39] = paths ? byte_of(paths->doppler_spread / doppler_step) : 0;
}

void parse_additions(const uint8_t* bytes, link_frame& frame)
{
    if ((bytes[35] & half_duplex_flag) != 0) {
        frame.turn = { endian::load_big_u16(bytes + 36) * delay_step_s,
                       (bytes[35] & more_flag) != 0 };
    }
    if (bytes[38] != unknown_span) {
        frame.heard.paths = { static_cast<double>(bytes[38]), bytes[39] * doppler_step };
    }
}

} // namespace

std::vector<uint8_t> pack_link_frame(const link_frame& frame)
{
    std::vector<uint8_t> out(link_frame::header_size(frame.layout));
    endian::store_big_u16(&out[0], layout_marks + frame.layout);
    endian::store_big_u16(&out[2], frame.link_id);
    endian::store_big_u32(&out[4], frame.source);
    endian::store_big_u32(&out[8], frame.destination);
    endian::store_big_u32(&out[12], frame.burst);
    endian::store_big_u32(&out[16], frame.first_packet);
    endian::store_big_u32(&out[20], frame.heard.burst);
    endian::store_big_u32(&out[24], frame.heard.map);
    endian::store_big_u32(&out[28], frame.heard.next_packet);
    endian::store_big_u16(&out[32], delay_field(frame.heard.delay_s));
    out[34] = snr_field(frame.heard.snr_db);
    out[35] = (frame.is_calling ? calling_flag : 0) |
              (frame.heard.is_overloaded ? overloaded_flag : 0);
    if (frame.layout == 2) {
        pack_additions(frame, out.data());
    }
    for (const link_segment& segment : frame.segments) {
        const size_t at = out.size();
        out.resize(at + link_segment::header_bytes + segment.length);
        endian::store_big_u16(&out[at], segment.packet - frame.first_packet);
        endian::store_big_u16(&out[at + 2], segment.packet_bytes);
        endian::store_big_u16(&out[at + 4], segment.offset);
        endian::store_big_u16(&out[at + 6], segment.length);
        std::copy_n(segment.bytes, segment.length, &out[at + link_segment::header_bytes]);
    }
    return out;
}

std::optional<link_frame> parse_link_frame(const uint8_t* bytes, size_t size)
{
    link_frame frame;
    frame.layout = size < 2 ? 0 : endian::load_big_u16(bytes) - layout_marks;
    if (frame.layout < 1 || frame.layout > 2 ||
        size < link_frame::header_size(frame.layout)) {
        return {};
    }
    frame.link_id = endian::load_big_u16(bytes + 2);
    frame.source = endian::load_big_u32(bytes + 4);
    frame.destination = endian::load_big_u32(bytes + 8);
    frame.burst = endian::load_big_u32(bytes + 12);
    frame.first_packet = endian::load_big_u32(bytes + 16);
    frame.heard.burst = endian::load_big_u32(bytes + 20);
    frame.heard.map = endian::load_big_u32(bytes + 24);
    frame.heard.next_packet = endian::load_big_u32(bytes + 28);
    if (const uint16_t steps = endian::load_big_u16(bytes + 32); steps != unknown_delay) {
        frame.heard.delay_s = steps * delay_step_s;
    }
    if (bytes[34] != unknown_snr) {
        frame.heard.snr_db = lowest_snr_db + bytes[34] * snr_step_db;
    }
    frame.is_calling = (bytes[35] & calling_flag) != 0;
    frame.heard.is_overloaded = (bytes[35] & overloaded_flag) != 0;
    if (frame.layout == 2) {
        parse_additions(bytes, frame);
    }
    if (frame.source == 0) {
        return {};
    }

    for (size_t at = link_frame::header_size(frame.layout); at < size;) {
        if (size - at < link_segment::header_bytes) {
            return {};
        }
        const uint16_t place = endian::load_big_u16(bytes + at);
        const link_segment segment{ frame.first_packet + place,
                                    endian::load_big_u16(bytes + at + 2),
                                    endian::load_big_u16(bytes + at + 4),
                                    endian::load_big_u16(bytes + at + 6),
                                    bytes + at + link_segment::header_bytes };
        at += link_segment::header_bytes + segment.length;
        if (at > size || place >= window_packets || segment.length == 0 ||
            segment.offset + segment.length > segment.packet_bytes) {
            return {};
        }
        frame.segments.push_back(segment);
    }
    return frame;
}

} // namespace gr::otfs
