// SPDX-License-Identifier: GPL-3.0-or-later
// Between bytes and their bits, the most significant first, one bit to a byte.
#pragma once

#include <boost/endian/conversion.hpp>
#include <cstdint>

namespace gr::otfs {

// Multiplying by this puts a copy of each bit, or of each byte's lowest, in every place.
constexpr uint64_t bit_spreader = 0x8040201008040201;
constexpr uint64_t lowest_bits = 0x0101010101010101;

inline void unpack_bits(const uint8_t* bytes, uint8_t* bits, size_t byte_count)
{
    for (size_t i = 0; i < byte_count; ++i) {
        boost::endian::store_little_u64(bits + 8 * i,
                                        bytes[i] * bit_spreader >> 7U & lowest_bits);
    }
}

inline void pack_bits(const uint8_t* bits, uint8_t* bytes, size_t byte_count)
{
    for (size_t i = 0; i < byte_count; ++i) {
        const uint64_t eight = boost::endian::load_little_u64(bits + 8 * i) & lowest_bits;
        bytes[i] = eight * bit_spreader >> 56U;
    }
}

} // namespace gr::otfs
