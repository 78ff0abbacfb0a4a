// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/ldpc_code.h"
#include "simd/kernels.h"

namespace gr::otfs {

//! A layered soft-in soft-out sum-product decoder, vectorised within one codeword.
class ldpc_decoder
{
public:
    static constexpr int16_t max_posterior = INT8_MAX * llr_per_message;

    explicit ldpc_decoder(const ldpc_code& code);

    //! Starts a word from its first `count` LLRs, each within max_llr.
    void load(const int16_t* llrs, size_t count);

    void iterate();
    bool checks_hold();

    //! Iterates until the checks hold, at most `limit` times. Returns whether they do.
    bool decode(int limit);

    void read_info(uint8_t* bits) const;

    //! The posterior LLRs of the first `count` coded bits. They stop at max_posterior.
    void read_posteriors(int16_t* llrs, size_t count) const;

private:
    //! Each layer reads a column from one buffer and writes it, rotated, to the other.
    struct column_state {
        int8_t* current;
        int8_t* spare;
        size_t rotation;
    };

    const int8_t* rotated(size_t column, size_t shift) const;

    ldpc_code d_code;
    size_t d_checks; // the lifting, padded
    aligned_vector<int8_t> d_posteriors;
    aligned_vector<int8_t> d_messages;
    std::vector<column_state> d_columns;
};

} // namespace gr::otfs
