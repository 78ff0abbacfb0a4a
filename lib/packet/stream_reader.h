// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/stream_segment.h"

#include <functional>

namespace gr::otfs {

//! Puts a byte stream together from the segments that arrive, and measures its losses.
class stream_reader
{
public:
    //! `lost` bytes are missing before `packet`, which is empty only at a stream's end.
    using packet_handler =
        std::function<void(uint64_t lost, const std::vector<uint8_t>& packet)>;
    //! A stream broke off at this offset, and nothing shows how much of it is missing.
    using break_handler = std::function<void(uint64_t offset)>;

    stream_reader(packet_handler take_packet, break_handler take_break);

    //! Any bytes are safe. Returns false if they are not a segment.
    bool read(const std::vector<uint8_t>& segment);
    //! Whether a stream has begun and not ended.
    bool is_reading() const { return d_state == state::reading; }
    //! No more segments will come for the stream under way.
    void finish();

private:
    enum class state { idle, reading, ended };

    void close();

    packet_handler d_take_packet;
    break_handler d_take_break;
    state d_state = state::idle;
    uint32_t d_stream = 0;
    uint64_t d_next = 0;      // the offset after the last segment
    uint64_t d_reported = 0;  // the bytes before this were delivered or counted as lost
    bool d_has_start = false; // of the packet under way, and no gap since
    std::vector<uint8_t> d_packet;
};

} // namespace gr::otfs
