// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/ldpc_code.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {

//! a + b, or the nearest LLR to it.
inline byte_llr saturated_sum(int a, int b)
{
    return static_cast<byte_llr>(
        std::clamp<int16_t>(static_cast<int16_t>(a + b), -max_llr, max_llr));
}

//! A layered soft-in soft-out sum-product decoder, vectorised within one codeword.
class ldpc_decoder
{
public:
    explicit ldpc_decoder(const ldpc_code& code);

    //! Starts a word from its first `count` LLRs.
    void load(const byte_llr* llrs, size_t count);

    void iterate(weak_messages weak = weak_messages::round_down);
    bool checks_hold();

    //! Iterates until the checks hold, at most `limit` times. Returns whether they do.
    bool decode(int limit, weak_messages weak = weak_messages::round_down);

    void read_info(uint8_t* bits) const;

    //! The posterior LLRs of the first `count` coded bits.
    void read_posteriors(byte_llr* llrs, size_t count) const;

private:
    //! Each layer reads a column from one buffer and writes it, rotated, to the other.
    struct column_state {
        byte_llr* current;
        byte_llr* spare;
        size_t rotation;
    };

    const byte_llr* rotated(size_t column, size_t shift) const;

    ldpc_code d_code;
    size_t d_checks; // the lifting, padded
    aligned_vector<byte_llr> d_posteriors;
    aligned_vector<byte_llr> d_messages;
    std::vector<column_state> d_columns;
};

} // namespace gr::otfs
