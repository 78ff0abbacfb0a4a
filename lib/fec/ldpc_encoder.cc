// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_encoder.h"

#include <algorithm>
#include <functional>

namespace gr::otfs {

ldpc_encoder::ldpc_encoder(const ldpc_code& code)
    : d_code(code), d_word(code.columns() * code.lifting()), d_core_sum(code.lifting())
{
    // The first parity column meets three of the first four layers, two with equal
    // shifts.
    for (size_t row = 0; row < 4; ++row) {
        for (const ldpc_code::edge& edge : code.layers()[row]) {
            d_first_parity_shift ^= edge.column == code.info_columns() ? edge.shift : 0;
        }
    }
}

void ldpc_encoder::encode(const uint8_t* info, uint8_t* coded, size_t count)
{
    const size_t lifting = d_code.lifting();
    const std::vector<ldpc_code::layer>& layers = d_code.layers();
    std::fill(std::transform(info,
                             info + d_code.info_bits(),
                             d_word.begin(),
                             [](uint8_t bit) { return bit & 1U; }),
              d_word.end(),
              0);

    // In the sum of the first four layers all parity cancels but the first column.
    std::fill(d_core_sum.begin(), d_core_sum.end(), 0);
    for (size_t row = 0; row < 4; ++row) {
        for (const ldpc_code::edge& edge : layers[row]) {
            if (edge.column < d_code.info_columns()) {
                add_rotated(column(edge.column), edge.shift, d_core_sum.data());
            }
        }
    }
    add_rotated(d_core_sum.data(),
                (lifting - d_first_parity_shift) % lifting,
                column(d_code.info_columns()));

    // Every layer but the fourth then ends in one unknown column, unshifted.
    for (size_t row = 0; row < layers.size(); ++row) {
        for (size_t e = 0; row != 3 && e + 1 < layers[row].size(); ++e) {
            const ldpc_code::edge& edge = layers[row][e];
            add_rotated(
                column(edge.column), edge.shift, column(layers[row].back().column));
        }
    }

    for (const ldpc_code::run& run : d_code.runs()) {
        const size_t length = std::min(run.length, count);
        coded = std::copy_n(column(run.column), length, coded);
        count -= length;
    }
}

void ldpc_encoder::add_rotated(const uint8_t* bits, size_t shift, uint8_t* sum) const
{
    const size_t rest = d_code.lifting() - shift;
    std::transform(bits + shift, bits + shift + rest, sum, sum, std::bit_xor<>());
    std::transform(bits, bits + shift, sum + rest, sum + rest, std::bit_xor<>());
}

} // namespace gr::otfs
