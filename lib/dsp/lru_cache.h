// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>
#include <list>

namespace gr::otfs {

//! Keeps the last used of a few things that are slow to make.
template <class Key, class Value>
class lru_cache
{
public:
    //! \param capacity for the sum of their weights. The last used stays in any case.
    explicit lru_cache(size_t capacity) : d_capacity(capacity) {}

    //! A Value that is not there is made from `arguments`. It is valid until the next
    //! call.
    template <class... Arguments>
    Value& get(const Key& key, size_t weight, Arguments&&... arguments)
    {
        const auto known = std::find_if(d_entries.begin(),
                                        d_entries.end(),
                                        [&](const entry& own) { return own.key == key; });
        if (known != d_entries.end()) {
            d_entries.splice(d_entries.begin(), d_entries, known);
            return latest();
        }
        for (; !d_entries.empty() && d_weight + weight > d_capacity;
             d_entries.pop_back()) {
            d_weight -= d_entries.back().weight;
        }
        d_entries.emplace_front(key, weight, std::forward<Arguments>(arguments)...);
        d_weight += weight;
        return latest();
    }
    Value& latest() { return d_entries.front().value; }

private:
    struct entry {
        template <class... Arguments>
        entry(const Key& name, size_t size, Arguments&&... arguments)
            : key(name), weight(size), value(std::forward<Arguments>(arguments)...)
        {
        }

        Key key;
        size_t weight;
        Value value;
    };

    size_t d_capacity;
    size_t d_weight = 0;
    std::list<entry> d_entries; // the last used first
};

} // namespace gr::otfs
