// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/kernel_sets.h"

#include <atomic>
#include <cstdlib>
#include <gnuradio/otfs/instruction_set.h>
#include <stdexcept>

namespace gr::otfs {
namespace {

const kernel_set* find_set(const std::string& argument, const std::string& name)
{
    std::string names;
    for (const kernel_set& set : all_kernel_sets()) {
        if (name == set.name) {
            return &set;
        }
        names += (names.empty() ? "" : ", ") + std::string(set.name);
    }
    throw std::invalid_argument(argument + " is '" + name +
                                "'; this processor runs: " + names);
}

const kernel_set* initial_set()
{
    const char* forced = std::getenv("OTFS_SIMD");
    const bool is_forced = forced != nullptr && *forced != '\0';
    return is_forced ? find_set("OTFS_SIMD", forced) : &all_kernel_sets().front();
}

std::atomic<const kernel_set*>& current_set()
{
    static std::atomic<const kernel_set*> set{ initial_set() };
    return set;
}

} // namespace

const std::vector<kernel_set>& all_kernel_sets()
{
    static const std::vector<kernel_set> sets = usable_kernel_sets();
    return sets;
}

const kernel_table& kernels() { return *current_set().load()->table; }

std::vector<std::string> instruction_sets()
{
    std::vector<std::string> names;
    for (const kernel_set& set : all_kernel_sets()) {
        names.emplace_back(set.name);
    }
    return names;
}

std::string instruction_set() { return current_set().load()->name; }

void set_instruction_set(const std::string& name)
{
    current_set().store(find_set("name", name));
}

} // namespace gr::otfs
