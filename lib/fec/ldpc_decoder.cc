// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_decoder.h"

#include <algorithm>
#include <array>

namespace gr::otfs {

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

void ldpc_decoder::load(const byte_llr* llrs, size_t count)
{
    const size_t lifting = d_code.lifting();
    for (size_t c = 0; c < d_columns.size(); ++c) {
        byte_llr* buffers = &d_posteriors[c * 4 * d_checks];
        d_columns[c] = { buffers, buffers + 2 * d_checks, 0 };
        // Fillers are known zeros.
        const size_t unknown =
            c < d_code.info_columns()
                ? std::min(lifting,
                           d_code.info_bits() - std::min(d_code.info_bits(), c * lifting))
                : lifting;
        std::fill(std::fill_n(buffers, unknown, 0), buffers + lifting, max_llr);
    }
    for (const ldpc_code::run& run : d_code.runs()) {
        const size_t length = std::min(run.length, count);
        byte_llr* column = d_columns[run.column].current;
        std::transform(llrs, llrs + length, column, column, saturated_sum);
        llrs += length;
        count -= length;
    }
    for (const column_state& column : d_columns) {
        std::copy_n(column.current, lifting, column.current + lifting);
    }
    std::fill(d_messages.begin(), d_messages.end(), 0);
}

const byte_llr* ldpc_decoder::rotated(size_t column, size_t shift) const
{
    const column_state& state = d_columns[column];
    return state.current + (shift >= state.rotation ? shift : shift + d_code.lifting()) -
           state.rotation;
}

void ldpc_decoder::iterate(weak_messages weak)
{
    const kernel_table& kernel = kernels();
    std::array<layer_edge, max_check_degree> edges;
    byte_llr* messages = d_messages.data();
    for (const ldpc_code::layer& layer : d_code.layers()) {
        for (size_t e = 0; e < layer.size(); ++e) {
            column_state& column = d_columns[layer[e].column];
            edges[e] = { rotated(layer[e].column, layer[e].shift), column.spare };
            column = { column.spare, column.current, layer[e].shift };
        }
        kernel.update_layer(edges.data(), layer.size(), messages, d_code.lifting(), weak);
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

bool ldpc_decoder::decode(int limit, weak_messages weak)
{
    for (int iteration = 0; iteration < limit; ++iteration) {
        // Weak messages are mostly noise, so a word that fails ends without them.
        iterate(iteration + 1 < limit ? weak : weak_messages::round_down);
        if (checks_hold()) {
            return true;
        }
    }
    return false;
}

void ldpc_decoder::read_info(uint8_t* bits) const
{
    for (size_t first = 0; first < d_code.info_bits(); first += d_code.lifting()) {
        const byte_llr* llrs = rotated(first / d_code.lifting(), 0);
        const size_t count = std::min(d_code.lifting(), d_code.info_bits() - first);
        std::transform(
            llrs, llrs + count, bits + first, [](byte_llr llr) { return llr < 0; });
    }
}

void ldpc_decoder::read_posteriors(byte_llr* llrs, size_t count) const
{
    for (const ldpc_code::run& run : d_code.runs()) {
        const size_t length = std::min(run.length, count);
        llrs = std::copy_n(rotated(run.column, 0), length, llrs);
        count -= length;
    }
}

} // namespace gr::otfs
