// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cstddef>
#include <string>

namespace gr::otfs {

//! The values are those of a burst's header, so recordings depend on them.
enum class ldpc_rate : unsigned char {
    third,
    half,
    two_thirds,
    three_quarters,
    five_sixths
};

struct rate_entry {
    const char* name;
    size_t twelfths;
};

//! In the order of ldpc_rate.
constexpr std::array<rate_entry, 5> rate_table = {
    { { "1/3", 4 }, { "1/2", 6 }, { "2/3", 8 }, { "3/4", 9 }, { "5/6", 10 } }
};

constexpr const rate_entry& entry_of(ldpc_rate rate)
{
    return rate_table[static_cast<size_t>(rate)];
}

//! \throws std::invalid_argument for a name that is not in the table
ldpc_rate parse_code_rate(const std::string& name);

} // namespace gr::otfs
