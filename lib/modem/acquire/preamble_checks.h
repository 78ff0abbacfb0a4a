// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/preamble_check.h"

namespace gr::otfs {

//! A check for each layout that a receiver listens for.
class preamble_checks
{
public:
    struct match {
        const burst_layout* layout = nullptr; //!< null for none
        preamble_fix fix{};
    };

    preamble_checks(const std::vector<burst_layout>& layouts, size_t antennas)
    {
        d_checks.reserve(layouts.size());
        for (const burst_layout& layout : layouts) {
            d_order.push_back(d_checks.size());
            d_checks.emplace_back(layout, antennas);
        }
    }

    //! The longest of those with this part, or of all for 0.
    size_t reach(size_t part = 0) const
    {
        size_t most = 0;
        for (const preamble_check& check : d_checks) {
            most = std::max(most,
                            part == 0 || check.layout().part == part ? check.reach() : 0);
        }
        return most;
    }

    //! \param attempt gives what one check finds, if anything
    template <class Attempt>
    match best(const Attempt& attempt)
    {
        match result;
        for (auto index = d_order.begin(); index != d_order.end(); ++index) {
            preamble_check& check = d_checks[*index];
            if (const std::optional<preamble_fix> fix = attempt(check);
                fix && fix->score > result.fix.score) {
                result = { &check.layout(), *fix };
            }
            if (result.fix.is_certain()) {
                std::rotate(d_order.begin(), index, index + 1);
                break;
            }
        }
        return result;
    }

private:
    std::vector<preamble_check> d_checks;
    std::vector<size_t> d_order; // the last that was certain first, which saves time
};

} // namespace gr::otfs
