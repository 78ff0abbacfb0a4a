// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <initializer_list>
#include <optional>
#include <pmt/pmt.h>
#include <utility>

namespace gr::otfs {

inline pmt::pmt_t
with_entries(pmt::pmt_t dict,
             std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries)
{
    for (const auto& [key, value] : entries) {
        dict = pmt::dict_add(dict, pmt::intern(key), value);
    }
    return dict;
}

inline pmt::pmt_t
dictionary(std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries)
{
    return with_entries(pmt::make_dict(), entries);
}

//! Leaves out those that are not known.
inline pmt::pmt_t
with_numbers(pmt::pmt_t report,
             std::initializer_list<std::pair<const char*, std::optional<double>>> numbers)
{
    for (const auto& [key, value] : numbers) {
        if (value) {
            report = with_entries(report, { { key, pmt::from_double(*value) } });
        }
    }
    return report;
}

//! pmt::is_dict() passes any pair, and the other functions then throw.
inline bool is_dictionary(pmt::pmt_t value)
{
    while (pmt::is_pair(value) && pmt::is_pair(pmt::car(value))) {
        value = pmt::cdr(value);
    }
    return pmt::is_null(value);
}

//! PMT_NIL where there is none.
inline pmt::pmt_t entry(const pmt::pmt_t& dict, const char* key)
{
    return pmt::dict_ref(dict, pmt::intern(key), pmt::PMT_NIL);
}

} // namespace gr::otfs
