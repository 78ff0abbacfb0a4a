// SPDX-License-Identifier: GPL-3.0-or-later
// What one burst of the two-way link carries. docs/air-format.md gives the layout.
#pragma once

#include "modem/measure/path_spread.h"

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::otfs {

//! By how much `a` is ahead of `b`, for counters that wrap around.
constexpr int32_t ahead_by(uint32_t a, uint32_t b) { return static_cast<int32_t>(a - b); }

constexpr int station_of(uint32_t session) { return static_cast<int>(session >> 16U); }

//! What a sender may have under way, and so the most that a receiver holds.
constexpr size_t window_packets = 4096;
constexpr size_t window_bytes = size_t{ 4 } << 20U;

//! A run of one packet's bytes.
struct link_segment {
    static constexpr size_t header_bytes = 8;

    uint32_t packet = 0;
    uint16_t packet_bytes = 0;
    uint16_t offset = 0;
    uint16_t length = 0;
    const uint8_t* bytes = nullptr; //!< not owned
};

//! What an end has heard of its peer.
struct link_acknowledgement {
    static constexpr int map_bursts = 32;

    uint32_t burst = 0;       //!< the newest
    uint32_t map = 0;         //!< bit i is set if `burst - i` arrived
    uint32_t next_packet = 0; //!< it wants none before this one
    //! From the arrival of `burst` to this answer. Empty if that is too long to tell.
    std::optional<double> delay_s;
    std::optional<double> snr_db; //!< of `burst`
    //! Its decoder has fallen behind on hard bursts since its last acknowledgement.
    bool is_overloaded = false;
    //! The most since its last acknowledgement. Only layout 2 has it.
    std::optional<path_spread> paths{};
};

//! What a burst of a half-duplex link says of its sender's turn.
struct link_turn {
    double left_s = 0; //!< after this burst, about. The last has 0.
    bool has_more =
        false; //!< data that waits or is not acknowledged, so it wants an answer
};

struct link_frame {
    static constexpr size_t header_bytes = 36; //!< in layout 1
    static constexpr size_t header_size(int layout)
    {
        return header_bytes + (layout == 2 ? 4 : 0);
    }

    uint16_t link_id = 0;
    uint32_t source = 0;      //!< the sender's session, which is never 0
    uint32_t destination = 0; //!< its peer's, or 0
    uint32_t burst = 0;
    uint32_t first_packet = 0; //!< none before this one will be sent again
    link_acknowledgement heard;
    bool is_calling = false; //!< the sender hears no peer that answers it
    std::vector<link_segment> segments;
    int layout = 1;                  //!< 1 or 2, as the air format
    std::optional<link_turn> turn{}; //!< in half duplex
};

std::vector<uint8_t> pack_link_frame(const link_frame& frame);

//! Any bytes are safe. Empty unless they are a whole frame; its segments point into them.
std::optional<link_frame> parse_link_frame(const uint8_t* bytes, size_t size);

} // namespace gr::otfs
