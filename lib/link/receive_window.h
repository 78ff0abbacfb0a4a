// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/link_frame.h"

#include <deque>

namespace gr::otfs {

struct receive_totals {
    uint64_t packets = 0;
    uint64_t bytes = 0;
    uint64_t missed_packets = 0; //!< that the peer gave up
};

//! Joins segments into packets, and hands those over in order, each once.
class receive_window
{
public:
    using packet_list = std::vector<std::vector<uint8_t>>;

    //! Forgets what it holds, and expects the packet `first`.
    void restart(uint32_t first);
    //! Returns the packets that no earlier one holds back any longer.
    packet_list take(const link_frame& frame);

    uint32_t next_packet() const { return d_next; }
    size_t held_bytes() const { return d_held_bytes; }
    const receive_totals& totals() const { return d_totals; }

private:
    struct partial_packet {
        std::vector<uint8_t> bytes; // empty until a segment tells its size
        std::vector<bool> has_byte;
        size_t missing = 0;

        bool is_whole() const { return !bytes.empty() && missing == 0; }
    };

    void add(const link_segment& segment);
    void release_first(packet_list& out);

    uint32_t d_next = 0;
    std::deque<partial_packet> d_held; // from d_next on
    size_t d_held_bytes = 0;
    receive_totals d_totals;
};

} // namespace gr::otfs
