// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_decoder.h"

#include <algorithm>
#include <array>

namespace gr::otfs {
namespace {

constexpr int8_t max_message = 127;

//! Rounds halves away from zero, which favours neither bit.
int16_t to_message(int16_t llr)
{
    return static_cast<int16_t>((llr + (llr < 0 ? -1 : 1) * llr_per_message / 2) /
                                llr_per_message);
}

} // namespace

ldpc_decoder::ldpc_decoder(const ldpc_code& code)
    : d_code(code),
      d_checks((code.lifting() + llr_chunk - 1) / llr_chunk * llr_chunk),
      d_posteriors(code.columns() * 4 * d_checks),
      d_columns(code.columns())
{
    size_t edges = 0;
    for (const ldpc_code::layer& layer : code.layers()) {
        edges += layer.size();
    }
    d_messages.resize(edges * d_checks);
}

void ldpc_decoder::load(const int16_t* llrs, size_t count)
{
    const size_t lifting = d_code.lifting();
    for (size_t c = 0; c < d_columns.size(); ++c) {
        int8_t* buffers = &d_posteriors[c * 4 * d_checks];
        d_columns[c] = { buffers, buffers + 2 * d_checks, 0 };
        // Fillers are known zeros.
        const size_t unknown =
            c < d_code.info_columns()
                ? std::min(lifting,
                           d_code.info_bits() - std::min(d_code.info_bits(), c * lifting))
                : lifting;
        std::fill(std::fill_n(buffers, unknown, 0), buffers + lifting, max_message);
    }
    for (const ldpc_code::run& run : d_code.runs()) {
        const size_t length = std::min(run.length, count);
        int8_t* column = d_columns[run.column].current;
        std::transform(
            llrs, llrs + length, column, column, [](int16_t llr, int8_t earlier) {
                return static_cast<int8_t>(
                    std::clamp<int16_t>(static_cast<int16_t>(to_message(llr) + earlier),
                                        -max_message,
                                        max_message));
            });
        llrs += length;
        count -= length;
    }
    for (const column_state& column : d_columns) {
        std::copy_n(column.current, lifting, column.current + lifting);
    }
    std::fill(d_messages.begin(), d_messages.end(), 0);
}

const int8_t* ldpc_decoder::rotated(size_t column, size_t shift) const
{
    const column_state& state = d_columns[column];
    return state.current + (shift >= state.rotation ? shift : shift + d_code.lifting()) -
           state.rotation;
}

void ldpc_decoder::iterate()
{
    const kernel_table& kernel = kernels();
    std::array<layer_edge, max_check_degree> edges;
    int8_t* messages = d_messages.data();
    for (const ldpc_code::layer& layer : d_code.layers()) {
        for (size_t e = 0; e < layer.size(); ++e) {
            column_state& column = d_columns[layer[e].column];
            edges[e] = { rotated(layer[e].column, layer[e].shift), column.spare };
            column = { column.spare, column.current, layer[e].shift };
        }
        kernel.update_layer(edges.data(), layer.size(), messages, d_code.lifting());
        messages += layer.size() * d_checks;
    }
}

bool ldpc_decoder::checks_hold()
{
    std::array<layer_edge, max_check_degree> edges{};
    for (const ldpc_code::layer& layer : d_code.layers()) {
        for (size_t e = 0; e < layer.size(); ++e) {
            edges[e].in = rotated(layer[e].column, layer[e].shift);
        }
        if (!kernels().layer_holds(edges.data(), layer.size(), d_code.lifting())) {
            return false;
        }
    }
    return true;
}

bool ldpc_decoder::decode(int limit)
{
    for (int iteration = 0; iteration < limit; ++iteration) {
        iterate();
        if (checks_hold()) {
            return true;
        }
    }
    return false;
}

void ldpc_decoder::read_info(uint8_t* bits) const
{
    for (size_t first = 0; first < d_code.info_bits(); first += d_code.lifting()) {
        const int8_t* llrs = rotated(first / d_code.lifting(), 0);
        const size_t count = std::min(d_code.lifting(), d_code.info_bits() - first);
        std::transform(
            llrs, llrs + count, bits + first, [](int8_t llr) { return llr < 0; });
    }
}

void ldpc_decoder::read_posteriors(int16_t* llrs, size_t count) const
{
    for (const ldpc_code::run& run : d_code.runs()) {
        const size_t length = std::min(run.length, count);
        const int8_t* const posteriors = rotated(run.column, 0);
        llrs =
            std::transform(posteriors, posteriors + length, llrs, [](int8_t posterior) {
                return static_cast<int16_t>(posterior * llr_per_message);
            });
        count -= length;
    }
}

} // namespace gr::otfs
