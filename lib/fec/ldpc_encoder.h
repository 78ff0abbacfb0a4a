// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/ldpc_code.h"

namespace gr::otfs {

class ldpc_encoder
{
public:
    explicit ldpc_encoder(const ldpc_code& code);

    //! Writes the first `count` coded bits. Bits are one to a byte.
    void encode(const uint8_t* info, uint8_t* coded, size_t count);

private:
    uint8_t* column(size_t index) { return &d_word[index * d_code.lifting()]; }
    void add_rotated(const uint8_t* bits, size_t shift, uint8_t* sum) const;

    ldpc_code d_code;
    size_t d_first_parity_shift = 0;
    std::vector<uint8_t> d_word;
    std::vector<uint8_t> d_core_sum;
};

} // namespace gr::otfs
