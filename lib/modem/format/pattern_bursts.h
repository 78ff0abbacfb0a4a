// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/bits.h"
#include "frame/sequences.h"

namespace gr::otfs {

//! The test pattern as the raw bytes of packet bursts.
class pattern_bursts
{
public:
    //! Valid until a call with another size.
    const std::vector<uint8_t>& frame(uint32_t number, size_t size)
    {
        if (d_frames.empty() || d_frames.front().size() != size) {
            d_frames = pattern_rows(8 * size);
            for (std::vector<uint8_t>& row : d_frames) {
                std::vector<uint8_t> bytes(size);
                pack_bits(row.data(), bytes.data(), size);
                bytes.front() = 0; // a receiver then reads it as padding, and no packet
                row = std::move(bytes);
            }
        }
        return d_frames[number % d_frames.size()];
    }

private:
    std::vector<std::vector<uint8_t>> d_frames;
};

} // namespace gr::otfs
