// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_code.h"

#include "dsp/checks.h"
#include "fec/base_graph.h"

#include <algorithm>
#include <optional>

namespace gr::otfs {
namespace {

constexpr size_t max_lifting = 384;
constexpr size_t core_layers = 4;
constexpr size_t punctured_columns = 2;

//! Table 5.3.2-1: set i holds (2 i + 1) * 2^j, and set 0 starts at 2.
std::optional<size_t> lifting_set(size_t lifting)
{
    if (lifting < 2 || lifting > max_lifting) {
        return std::nullopt;
    }
    while (lifting % 2 == 0) {
        lifting /= 2;
    }
    return lifting <= 15 ? std::optional(lifting / 2) : std::nullopt;
}

int base_graph_for(size_t info_bits, size_t coded_bits)
{
    const double rate = static_cast<double>(info_bits) / static_cast<double>(coded_bits);
    return info_bits <= 292 || (info_bits <= 3824 && rate <= 0.67) || rate <= 0.25 ? 2
                                                                                   : 1;
}

size_t lifting_for(size_t info_bits, int base_graph)
{
    size_t columns = 22;
    if (base_graph == 2) {
        columns = info_bits > 640 ? 10 : info_bits > 560 ? 9 : info_bits > 192 ? 8 : 6;
    }
    size_t lifting = (info_bits + columns - 1) / columns;
    while (lifting < max_lifting && !lifting_set(lifting)) {
        ++lifting;
    }
    return std::min(lifting, max_lifting);
}

} // namespace

ldpc_code::ldpc_code(size_t info_bits, size_t coded_bits)
    : ldpc_code(info_bits,
                coded_bits,
                base_graph_for(info_bits, coded_bits),
                lifting_for(info_bits, base_graph_for(info_bits, coded_bits)))
{
}

ldpc_code::ldpc_code(size_t info_bits, size_t coded_bits, int base_graph, size_t lifting)
    : d_info_bits(info_bits),
      d_coded_bits(coded_bits),
      d_base_graph(in_range("base_graph", base_graph, 1, 2)),
      d_lifting(lifting)
{
    in_range<size_t>("info_bits", info_bits, 1, info_columns() * lifting);
    match_rate();
    lift();
}

void ldpc_code::match_rate()
{
    const size_t all_columns = d_base_graph == 1 ? 68 : 52;
    size_t layers = core_layers;
    size_t column = punctured_columns;
    for (size_t sent = 0; sent < d_coded_bits;) {
        size_t length = d_lifting;
        if (column < info_columns()) { // fillers are not sent
            length =
                std::min(length, d_info_bits - std::min(d_info_bits, column * d_lifting));
        } else {
            layers = std::max(layers, column - info_columns() + 1);
        }
        length = std::min(length, d_coded_bits - sent);
        if (length > 0) {
            d_runs.push_back({ column, length });
        }
        sent += length;
        column = column + 1 < all_columns ? column + 1 : punctured_columns;
    }
    d_layers.resize(layers);
}

void ldpc_code::lift()
{
    const std::optional<size_t> set = lifting_set(d_lifting);
    if (!set) {
        refuse("lifting is ", d_lifting, "; it must be one of TS 38.212 table 5.3.2-1");
    }
    const auto add_all = [&, index = *set](const auto& graph) {
        for (const base_graph_entry& entry : graph) {
            if (entry.row < d_layers.size()) {
                d_layers[entry.row].push_back(
                    { entry.column, entry.shifts[index] % d_lifting });
            }
        }
    };
    if (d_base_graph == 1) {
        add_all(base_graph_1);
    } else {
        add_all(base_graph_2);
    }
}

} // namespace gr::otfs
