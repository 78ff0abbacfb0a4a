// SPDX-License-Identifier: GPL-3.0-or-later
// Any bytes into the parsers of the air. The tests call it, and so does libFuzzer.
#include "../link/fuzz_link.h"
#include "modem/format/header.h"
#include "packet/packets.h"
#include "packet/stream_reader.h"

#include <algorithm>
#include <stdexcept>

namespace gr::otfs::test {
namespace {

//! Chance would rarely get past the CRC, so these are the bytes behind that check.
header_bytes header_of(const burst_layout& layout, const uint8_t* data, size_t size)
{
    header_bytes bytes(layout.header_size());
    std::copy_n(data, std::min(size, bytes.size()), bytes.begin());
    return bytes;
}

void fuzz_header(const burst_layout& expected, const uint8_t* data, size_t size)
{
    burst_layout layout = expected;
    frame_header header;
    try {
        header = parse_header(header_of(layout, data, size), layout);
    } catch (const std::invalid_argument&) {
        return;
    }
    burst_layout again = expected;
    const frame_header same = parse_header(pack_header(layout, header), again);
    if (!(again == layout && same.mode == header.mode &&
          same.sequence == header.sequence)) {
        throw std::logic_error("a header does not survive packing");
    }
    if (layout.symbols > 73000 || layout.symbols < layout.least_symbols ||
        layout.frame().symbols() == 0) {
        throw std::logic_error("a header asks for a burst of an impossible size");
    }
}

void fuzz_header(const uint8_t* data, size_t size)
{
    fuzz_header(modem_config(), data, size);
    for (const head_form& form : head_forms) {
        fuzz_header({ modem_config(), form }, data, size);
    }
}

void fuzz_envelope_header(const uint8_t* data, size_t size)
{
    envelope_header header{};
    try {
        header =
            envelope_header::parse(header_of({ modem_config(), usual_head }, data, size));
    } catch (const std::invalid_argument&) {
        return;
    }
    const envelope_header again = envelope_header::parse(header.pack());
    if (again.body.in_words() != header.body.in_words() ||
        again.number != header.number) {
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
