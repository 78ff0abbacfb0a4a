// SPDX-License-Identifier: GPL-3.0-or-later
// Any bytes into the parsers of the air. The tests call it, and so does libFuzzer.
#include "../link/fuzz_link.h"
#include "modem/format/header.h"
#include "packet/packets.h"
#include "packet/stream_reader.h"

#include <algorithm>
#include <boost/crc.hpp>
#include <boost/endian/conversion.hpp>
#include <stdexcept>

namespace gr::otfs::test {
namespace {

void fuzz_header(const uint8_t* data, size_t size)
{
    header_bytes bytes{};
    std::copy_n(data, std::min(size, bytes.size()), bytes.begin());
    parse_header(bytes);
    // Chance would rarely get past the CRC.
    boost::endian::store_big_u24(
        &bytes[5], boost::crc<24, 0x864CFB, 0xFFFFFF, 0, false, false>(bytes.data(), 5));
    const std::optional<frame_header> header = parse_header(bytes);
    if (header && header->version == frame_header::air_format &&
        pack_header(*header) != bytes) {
        throw std::logic_error("a header does not survive packing");
    }
}

void fuzz_envelope_header(const uint8_t* data, size_t size)
{
    envelope_header::bytes bytes{};
    std::copy_n(data, std::min(size, bytes.size()), bytes.begin());
    boost::endian::store_big_u24(
        &bytes[14],
        boost::crc<24, 0x864CFB, 0xFFFFFF, 0, false, false>(bytes.data(), 14));
    const std::optional<envelope_header> header = envelope_header::parse(bytes);
    const std::optional<envelope_header> again =
        header ? envelope_header::parse(header->pack()) : header;
    if (!header || !again || again->body.in_words() != header->body.in_words() ||
        again->number != header->number) {
        throw std::logic_error("an envelope's header does not survive packing");
    }
}

//! Each frame is a byte of sequence, one of failed words, one of size, and its bytes.
void fuzz_packets(const uint8_t* data, size_t size)
{
    packet_reader reader;
    const auto check = [](uint32_t /*number*/, const uint8_t* bytes, size_t count) {
        if (std::vector(bytes, bytes + count).empty() ||
            count > modem_config::max_packet_bytes) {
            throw std::logic_error("a packet has an impossible size");
        }
    };
    while (size > 3) {
        std::vector<uint8_t> word_ok(1 + data[2] % 4);
        for (size_t word = 0; word < word_ok.size(); ++word) {
            word_ok[word] = (data[1] >> word & 1U) == 0;
        }
        std::vector<uint8_t> frame(word_ok.size() * (1 + data[2] / 4));
        const size_t given = std::min(frame.size(), size - 3);
        std::copy_n(data + 3, given, frame.begin());
        reader.read(data[0], frame, word_ok, check);
        data += 3 + given;
        size -= 3 + given;
    }
}

//! Each segment is a byte of flags, one of stream, one of offset, and one of size.
void fuzz_segments(const uint8_t* data, size_t size)
{
    stream_reader reader(
        [](uint64_t lost, const std::vector<uint8_t>& packet) {
            if (lost >= uint64_t{ 1 } << 63U || lost + packet.size() == 0) {
                throw std::logic_error("a loss has an impossible size");
            }
        },
        [](uint64_t /*offset*/) {});
    for (size_t at = 0; at + 4 <= size; at += 4) {
        const segment_header header{ (data[at] & 1U) != 0,
                                     (data[at] & 2U) != 0,
                                     data[at] >= 240,
                                     data[at + 1] / 240U,
                                     data[at + 2] % 32U };
        reader.read(header.with_data(data, data[at + 3] % 4));
    }
    reader.finish();
    segment_header::of({ data, data + size });
}

} // namespace
} // namespace gr::otfs::test

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    gr::otfs::test::fuzz_header(data, size);
    gr::otfs::test::fuzz_envelope_header(data, size);
    gr::otfs::test::fuzz_packets(data, size);
    gr::otfs::test::fuzz_link(data, size);
    gr::otfs::test::fuzz_segments(data, size);
    return 0;
}
