// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/header.h"

#include "frame/bits.h"

#include <algorithm>
#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>

namespace gr::otfs {
namespace {

constexpr size_t header_crc_at = 5;
constexpr std::array<int, 4> header_qams = { 4, 16, 64, 256 };

//! The polynomial is CRC24A of 3GPP TS 38.212. It starts from ones, so zeros fail.
uint32_t header_crc(const header_bytes& bytes)
{
    return boost::crc<24, 0x864CFB, 0xFFFFFF, 0, false, false>(bytes.data(),
                                                               header_crc_at);
}

} // namespace

header_bytes pack_header(const frame_header& header)
{
    header_bytes bytes{};
    bytes[0] = header.version;
    const auto qam_index = static_cast<unsigned>(
        std::find(header_qams.begin(), header_qams.end(), header.mode.qam) -
        header_qams.begin());
    bytes[1] = qam_index << 4U | static_cast<unsigned>(header.mode.rate);
    boost::endian::store_big_u24(&bytes[2], header.sequence); // its low 24 bits
    boost::endian::store_big_u24(&bytes[header_crc_at], header_crc(bytes));
    return bytes;
}

std::optional<frame_header> parse_header(const header_bytes& bytes)
{
    if (boost::endian::load_big_u24(&bytes[header_crc_at]) != header_crc(bytes)) {
        return std::nullopt;
    }
    frame_header header;
    header.version = bytes[0];
    if (header.version != frame_header::air_format) {
        return header;
    }
    const size_t qam_index = bytes[1] >> 4U;
    const size_t rate_index = bytes[1] & 0xFU;
    if (qam_index >= header_qams.size() || rate_index >= rate_table.size()) {
        return std::nullopt;
    }
    header.mode = { header_qams[qam_index], static_cast<ldpc_rate>(rate_index) };
    header.sequence = boost::endian::load_big_u24(&bytes[2]);
    return header;
}

header_encoder::header_encoder(const burst_layout& layout)
    : d_frame(layout.header_frame()),
      d_qam(d_frame),
      d_encoder(header_code(layout)),
      d_transform(d_frame),
      d_scrambler(gold_sequence(sequence_use::header, d_frame.bits())),
      d_bits(d_frame.bits()),
      d_symbols(d_frame.symbols())
{
}

void header_encoder::encode(const frame_header& header, gr_complex* blocks)
{
    const header_bytes bytes = pack_header(header);
    std::array<uint8_t, header_bit_count> info{};
    unpack_bits(bytes.data(), info.data(), bytes.size());
    d_encoder.encode(info.data(), d_bits.data(), d_bits.size());
    scramble(d_bits, d_scrambler);
    d_qam.map(d_bits.data(), d_symbols.data(), d_symbols.size());
    d_transform.modulate(d_symbols.data(), blocks);
}

} // namespace gr::otfs
