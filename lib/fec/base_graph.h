// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstdint>

namespace gr::otfs {

//! A circulant of a 5G NR parity-check matrix, with its shift for each lifting set.
struct base_graph_entry {
    uint8_t row;
    uint8_t column;
    std::array<uint16_t, 8> shifts;
};

// By row, and within a row by column.
extern const std::array<base_graph_entry, 316> base_graph_1;
extern const std::array<base_graph_entry, 197> base_graph_2;

} // namespace gr::otfs
