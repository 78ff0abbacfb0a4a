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
    five_sixths,
    sixteenth,
    eighth,
    fifth,
    eight_ninths
};

struct rate_entry {
    const char* name;
    size_t numerator;
    size_t denominator;

    constexpr double value() const
    {
        return static_cast<double>(numerator) / static_cast<double>(denominator);
    }
};

//! In the order of ldpc_rate. Below 1/5, the code's bits are sent more than once.
constexpr std::array<rate_entry, 9> rate_table = { { { "1/3", 1, 3 },
                                                     { "1/2", 1, 2 },
                                                     { "2/3", 2, 3 },
                                                     { "3/4", 3, 4 },
                                                     { "5/6", 5, 6 },
                                                     { "1/16", 1, 16 },
                                                     { "1/8", 1, 8 },
                                                     { "1/5", 1, 5 },
                                                     { "8/9", 8, 9 } } };
//! Air format 1 has so many of them.
constexpr size_t format_1_rates = 5;

constexpr const rate_entry& entry_of(ldpc_rate rate)
{
    return rate_table[static_cast<size_t>(rate)];
}

//! \throws std::invalid_argument for a name that is not in the table
ldpc_rate parse_code_rate(const std::string& name);
//! The same for the packets of an air format.
ldpc_rate
parse_packet_rate(const std::string& name, int air_format, const char* argument);

} // namespace gr::otfs
