// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/header.h"

#include "dsp/checks.h"
#include "frame/guard.h"

#include <algorithm>
#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

namespace gr::otfs {
namespace {

constexpr std::array<int, 4> header_qams = { 4, 16, 64, 256 };

unsigned qam_index_of(int qam)
{
    return std::find(header_qams.begin(), header_qams.end(), qam) - header_qams.begin();
}

//! The polynomial is CRC24A of 3GPP TS 38.212. It starts from ones, so zeros fail.
uint32_t header_crc(const header_bytes& bytes)
{
    return boost::crc<24, 0x864CFB, 0xFFFFFF, 0, false, false>(bytes.data(),
                                                               bytes.size() - 3);
}

header_bytes sealed(header_bytes bytes)
{
    boost::endian::store_big_u24(&bytes[bytes.size() - 3], header_crc(bytes));
    return bytes;
}

uint8_t first_byte(body_kind kind) { return 2U << 4U | static_cast<unsigned>(kind); }

void require_format(unsigned stated, unsigned expected)
{
    if (stated != expected) {
        refuse("it has air format ",
               stated,
               "; this release reads format ",
               expected,
               " behind that preamble");
    }
}

} // namespace

header_bytes pack_header(const burst_layout& layout, const frame_header& header)
{
    header_bytes bytes(layout.header_size());
    bytes[0] = 1;
    bytes[1] =
        qam_index_of(header.mode.qam) << 4U | static_cast<unsigned>(header.mode.rate);
    boost::endian::store_big_u24(&bytes[2], header.sequence); // its low 24 bits
    if (layout.head != nullptr) {
        bytes[0] = first_byte(body_kind::packets);
        bytes[5] = layout.rows / packet_geometry::row_step - 1;
        bytes[6] = layout.blocks - layout.header_blocks - 1;
        bytes[7] = layout.header_blocks << 7U | (layout.window - 1);
    }
    return sealed(std::move(bytes));
}

bool is_sealed(const header_bytes& bytes)
{
    return boost::endian::load_big_u24(&bytes[bytes.size() - 3]) == header_crc(bytes);
}

body_kind kind_of(const header_bytes& bytes)
{
    require_format(bytes[0] >> 4U, 2);
    return static_cast<body_kind>(in_range("its kind of body", bytes[0] & 0xFU, 1U, 3U));
}

frame_header parse_header(const header_bytes& bytes, burst_layout& layout)
{
    const bool is_head = layout.is_head();
    if (!is_head) {
        require_format(bytes[0], 1);
    }
    const size_t qam_index = bytes[1] >> 4U & (is_head ? 3U : 15U); // two bits are spare
    const size_t rate_index = bytes[1] & 0xFU;
    if (qam_index >= header_qams.size() ||
        rate_index >= (is_head ? rate_table.size() : format_1_rates)) {
        refuse("its header names an unknown mode");
    }
    if (is_head) {
        const packet_geometry body{ layout.head,
                                    (bytes[5] + 1U) * packet_geometry::row_step,
                                    (bytes[7] & 0x7FU) + 1U,
                                    bytes[6] + 1U,
                                    bytes[7] >> 7U != 0 };
        if (!body.is_valid()) {
            refuse("its header names ",
                   body.blocks,
                   " blocks of ",
                   body.rows,
                   " rows with a window of ",
                   body.window,
                   ", which air format 2 does not allow");
        }
        layout = burst_layout(layout.modem, body);
    }
    return { { header_qams[qam_index], static_cast<ldpc_rate>(rate_index) },
             boost::endian::load_big_u24(&bytes[2]) };
}

envelope_header::geometry envelope_header::geometry::of(const air_config& air)
{
    const frame_config& frame = air.frame();
    return { air.pilots() == "null_rows" ? body_kind::frame_with_pilots
                                         : body_kind::frame,
             static_cast<unsigned>(frame.delay_bins()),
             static_cast<unsigned>(frame.doppler_bins()),
             static_cast<unsigned>(index_in(guard_table, "guard", frame.guard())),
             static_cast<unsigned>(frame.max_delay()) };
}

bool envelope_header::geometry::operator==(const geometry& other) const
{
    return kind == other.kind && delay_bins == other.delay_bins &&
           doppler_bins == other.doppler_bins && guard == other.guard &&
           guard_length == other.guard_length;
}

std::string envelope_header::geometry::in_words() const
{
    if (kind == body_kind::packets) {
        return "packets";
    }
    return text("a frame of ",
                delay_bins,
                " x ",
                doppler_bins,
                " with a '",
                guard_table[guard].name,
                "' guard of ",
                guard_length,
                kind == body_kind::frame ? " and no pilots" : " and pilots 'null_rows'");
}

std::optional<air_config> envelope_header::air(double sample_rate) const
{
    const auto length = static_cast<int>(body.guard_length);
    const bool is_padded = guard_table[body.guard].name == std::string("zp");
    if (body.kind == body_kind::packets) {
        return {};
    }
    try {
        return air_config(frame_config(static_cast<int>(body.delay_bins),
                                       static_cast<int>(body.doppler_bins),
                                       is_padded ? length : 0,
                                       qam,
                                       guard_table[body.guard].name,
                                       is_padded ? 0 : length),
                          sample_rate,
                          body.kind == body_kind::frame ? "none" : "null_rows");
    } catch (const std::invalid_argument&) {
        return {};
    }
}

header_bytes envelope_header::pack() const
{
    header_bytes packed(usual_head.header_bytes);
    packed[0] = first_byte(body.kind);
    boost::endian::store_big_u32(&packed[2], number);
    boost::endian::store_big_u16(&packed[6], body.delay_bins - 1);
    boost::endian::store_big_u16(&packed[8], body.doppler_bins - 1);
    boost::endian::store_big_u16(&packed[10], body.guard << 14U | body.guard_length);
    packed[12] = qam_index_of(qam) << 4U;
    return sealed(std::move(packed));
}

envelope_header envelope_header::parse(const header_bytes& packed)
{
    const unsigned guard = boost::endian::load_big_u16(&packed[10]);
    return { { kind_of(packed),
               boost::endian::load_big_u16(&packed[6]) + 1U,
               boost::endian::load_big_u16(&packed[8]) + 1U,
               guard >> 14U,
               guard & 0x3FFFU },
             header_qams[packed[12] >> 4U & 3U],
             boost::endian::load_big_u32(&packed[2]) };
}

} // namespace gr::otfs
