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
template <size_t size>
uint32_t header_crc(const std::array<uint8_t, size>& bytes)
{
    return boost::crc<24, 0x864CFB, 0xFFFFFF, 0, false, false>(bytes.data(), size - 3);
}

template <size_t size>
void seal(std::array<uint8_t, size>& bytes)
{
    boost::endian::store_big_u24(&bytes[size - 3], header_crc(bytes));
}

template <size_t size>
bool is_sealed(const std::array<uint8_t, size>& bytes)
{
    return boost::endian::load_big_u24(&bytes[size - 3]) == header_crc(bytes);
}

} // namespace

header_bytes pack_header(const frame_header& header)
{
    header_bytes bytes{};
    bytes[0] = header.version;
    bytes[1] =
        qam_index_of(header.mode.qam) << 4U | static_cast<unsigned>(header.mode.rate);
    boost::endian::store_big_u24(&bytes[2], header.sequence); // its low 24 bits
    seal(bytes);
    return bytes;
}

std::optional<frame_header> parse_header(const header_bytes& bytes)
{
    if (!is_sealed(bytes)) {
        return std::nullopt;
    }
    frame_header header;
    header.version = bytes[0];
    if (header.version != frame_header::air_format) {
        return header;
    }
    const size_t qam_index = bytes[1] >> 4U;
    const size_t rate_index = bytes[1] & 0xFU;
    if (qam_index >= header_qams.size() || rate_index >= format_1_rates) {
        return std::nullopt;
    }
    header.mode = { header_qams[qam_index], static_cast<ldpc_rate>(rate_index) };
    header.sequence = boost::endian::load_big_u24(&bytes[2]);
    return header;
}

envelope_header::geometry envelope_header::geometry::of(const air_config& air)
{
    const frame_config& frame = air.frame();
    return { air.pilots() == "null_rows" ? 2U : 1U,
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
    if (kind != 1 && kind != 2) {
        return text("a body of the unknown kind ", kind);
    }
    return text("a frame of ",
                delay_bins,
                " x ",
                doppler_bins,
                " with a '",
                guard_table[guard].name,
                "' guard of ",
                guard_length,
                kind == 1 ? " and no pilots" : " and pilots 'null_rows'");
}

std::optional<air_config> envelope_header::air(double sample_rate) const
{
    const auto length = static_cast<int>(body.guard_length);
    const bool is_padded = guard_table[body.guard].name == std::string("zp");
    try {
        in_range("kind", body.kind, 1U, 2U);
        return air_config(frame_config(static_cast<int>(body.delay_bins),
                                       static_cast<int>(body.doppler_bins),
                                       is_padded ? length : 0,
                                       qam,
                                       guard_table[body.guard].name,
                                       is_padded ? 0 : length),
                          sample_rate,
                          body.kind == 1 ? "none" : "null_rows");
    } catch (const std::invalid_argument&) {
        return {};
    }
}

envelope_header::bytes envelope_header::pack() const
{
    bytes packed{};
    packed[0] = version;
    packed[1] = body.kind;
    boost::endian::store_big_u32(&packed[2], number);
    boost::endian::store_big_u16(&packed[6], body.delay_bins - 1);
    boost::endian::store_big_u16(&packed[8], body.doppler_bins - 1);
    boost::endian::store_big_u16(&packed[10], body.guard << 14U | body.guard_length);
    packed[12] = qam_index_of(qam) << 4U;
    seal(packed);
    return packed;
}

std::optional<envelope_header> envelope_header::parse(const bytes& packed)
{
    if (!is_sealed(packed)) {
        return std::nullopt;
    }
    const unsigned guard = boost::endian::load_big_u16(&packed[10]);
    return envelope_header{ packed[0],
                            { packed[1],
                              boost::endian::load_big_u16(&packed[6]) + 1U,
                              boost::endian::load_big_u16(&packed[8]) + 1U,
                              guard >> 14U,
                              guard & 0x3FFFU },
                            header_qams[packed[12] >> 4U & 3U],
                            boost::endian::load_big_u32(&packed[2]) };
}

} // namespace gr::otfs
