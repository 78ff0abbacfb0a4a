// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/sequences.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace gr::otfs {

std::vector<uint8_t> gold_sequence(uint32_t c_init, size_t count)
{
    constexpr size_t skipped = 1600;
    std::vector<uint8_t> bits(count);
    uint32_t x1 = 1;
    uint32_t x2 = c_init;
    for (size_t n = 0; n < skipped + count; ++n) {
        if (n >= skipped) {
            bits[n - skipped] = (x1 ^ x2) & 1U;
        }
        x1 = x1 >> 1U | ((x1 ^ x1 >> 3U) & 1U) << 30U;
        x2 = x2 >> 1U | ((x2 ^ x2 >> 1U ^ x2 >> 2U ^ x2 >> 3U) & 1U) << 30U;
    }
    return bits;
}

std::vector<std::vector<uint8_t>> pattern_rows(size_t frame_bits)
{
    constexpr size_t period = 16;
    const std::vector<uint8_t> all =
        gold_sequence(sequence_use::test_pattern, period * frame_bits);
    std::vector<std::vector<uint8_t>> frames;
    for (size_t first = 0; first < all.size(); first += frame_bits) {
        frames.emplace_back(all.data() + first, all.data() + first + frame_bits);
    }
    return frames;
}

void scramble(std::vector<uint8_t>& bits, const std::vector<uint8_t>& sequence)
{
    std::transform(
        bits.begin(), bits.end(), sequence.begin(), bits.begin(), std::bit_xor<>());
}

std::vector<gr_complex> qpsk_of(const std::vector<uint8_t>& bits, float power)
{
    const float level = std::sqrt(power / 2);
    std::vector<gr_complex> symbols(bits.size() / 2);
    for (size_t i = 0; i < symbols.size(); ++i) {
        symbols[i] = { bits[2 * i] != 0 ? -level : level,
                       bits[2 * i + 1] != 0 ? -level : level };
    }
    return symbols;
}

} // namespace gr::otfs
