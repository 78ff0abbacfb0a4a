// SPDX-License-Identifier: GPL-3.0-or-later
// Argument checks. Every message names the argument, its value and what is valid.
#pragma once

#include <cstdint>
#include <initializer_list>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace gr::otfs {

template <class... Parts>
std::string text(const Parts&... parts)
{
    std::ostringstream out;
    out.imbue(std::locale::classic());
    out.precision(9);
    (out << ... << parts);
    return out.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    throw std::invalid_argument(text(parts...));
}

//! Returns `value` if it is in [low, high]; refuses anything else, NaN too.
template <class T>
T in_range(const char* name, T value, T low, T high)
{
    if (!(value >= low && value <= high)) {
        refuse(name, " is ", value, "; it must be from ", low, " to ", high);
    }
    return value;
}

inline void require_size(const char* name, size_t size, size_t expected)
{
    if (size != expected) {
        refuse(name, " has ", size, " values; this frame needs ", expected);
    }
}

inline void require_bits(const char* name, const std::vector<uint8_t>& bits)
{
    uint8_t all = 0;
    for (const uint8_t bit : bits) {
        all |= bit;
    }
    for (size_t i = 0; all > 1 && i < bits.size(); ++i) {
        if (bits[i] > 1) {
            refuse(name, "[", i, "] is ", int{ bits[i] }, "; it must be 0 or 1");
        }
    }
}

//! Of a table whose entries have a `name`.
template <class Table>
std::vector<std::string> names_in(const Table& table)
{
    std::vector<std::string> names;
    names.reserve(table.size());
    for (const auto& entry : table) {
        names.emplace_back(entry.name);
    }
    return names;
}

//! The place of the entry named `value`, which the user gave as `argument`.
template <class Table>
size_t index_in(const Table& table, const char* argument, const std::string& value)
{
    std::string names;
    size_t index = 0;
    for (const auto& entry : table) {
        if (value == entry.name) {
            return index;
        }
        names += text(index++ == 0 ? "" : ", ", entry.name);
    }
    refuse(argument, " is '", value, "'; it must be one of: ", names);
}

template <class T>
struct choice {
    const char* name;
    T meaning;
};

//! The meaning of `value` among `choices`.
template <class T>
T choose(const char* argument,
         const std::string& value,
         std::initializer_list<choice<T>> choices)
{
    return choices.begin()[index_in(choices, argument, value)].meaning;
}

} // namespace gr::otfs
