// SPDX-License-Identifier: GPL-3.0-or-later
// The pseudo-random sequences of the air formats and the pilots.
#pragma once

#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::otfs {

//! The c_init of gold_sequence() for each use but the sync words of format 1.
enum class sequence_use : uint32_t {
    payload = 1,
    header = 2,
    pilots = 3,
    sync_word = 4,
    training = 5,
    test_pattern = 6,
    short_sync_word = 7,
    long_sync_word = 8,
    lead_block = 9
};

//! The pseudo-random bits of 3GPP TS 38.211 section 5.2.1, one to a byte.
std::vector<uint8_t> gold_sequence(uint32_t c_init, size_t count);

inline std::vector<uint8_t> gold_sequence(sequence_use use, size_t count)
{
    return gold_sequence(static_cast<uint32_t>(use), count);
}

//! The test pattern's frames, one bit to a byte.
std::vector<std::vector<uint8_t>> pattern_rows(size_t frame_bits);

//! bits ^= sequence, both one to a byte.
void scramble(std::vector<uint8_t>& bits, const std::vector<uint8_t>& sequence);

std::vector<gr_complex> qpsk_of(const std::vector<uint8_t>& bits, float power);

//! Over the mean data symbol's.
constexpr float block_pilot_power = 12;
//! The pilots in the null rows, one for each block.
inline std::vector<gr_complex> block_pilots(size_t blocks,
                                            float power = block_pilot_power)
{
    return qpsk_of(gold_sequence(sequence_use::pilots, 2 * blocks), power);
}

} // namespace gr::otfs
