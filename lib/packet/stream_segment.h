// SPDX-License-Identifier: GPL-3.0-or-later
// A byte stream travels as packets called segments. docs/air-format.md has their layout.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::otfs {

//! The most bytes that a stream keeps together, and so holds in memory at each end.
constexpr size_t max_stream_packet_bytes = size_t{ 16 } << 20U;

struct segment_header {
    static constexpr size_t bytes = 15;

    bool starts_packet = false;
    bool ends_packet = false;
    bool ends_stream = false;
    uint32_t stream = 0; //!< tells one stream from the next
    uint64_t offset = 0; //!< of the segment's data in the stream

    std::vector<uint8_t> with_data(const uint8_t* data, size_t size) const;
    //! Nothing if the packet is not a segment of this version.
    static std::optional<segment_header> of(const std::vector<uint8_t>& packet);
};

} // namespace gr::otfs
