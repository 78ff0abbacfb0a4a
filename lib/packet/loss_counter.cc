// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/loss_counter.h"

#include <algorithm>

namespace gr::otfs {

void loss_counter::note(uint32_t number)
{
    auto nearest = d_runs.end();
    uint32_t gap = uint32_t{ 1 } << 31U; // a larger step counts as a step back
    for (auto entry = d_runs.begin(); entry != d_runs.end(); ++entry) {
        const uint32_t ahead = number - entry->next;
        if (ahead < gap && (entry->skipped == 0 || ahead < entry->skipped)) {
            nearest = entry;
            gap = ahead;
        }
    }
    if (nearest != d_runs.end()) {
        d_missed = d_missed - nearest->skipped + gap;
        d_runs.erase(nearest);
        if (gap > 0) {
            remember({ number - gap, gap });
        }
    }
    remember({ number + 1, 0 });
}

void loss_counter::remember(run entry)
{
    // Live runs and skipped ones each have this limit, so that many losses cannot push
    // out the run of a quiet transmitter.
    constexpr long most = 8;
    const auto is_alike = [&](const run& other) {
        return (other.skipped == 0) == (entry.skipped == 0);
    };
    if (std::count_if(d_runs.begin(), d_runs.end(), is_alike) == most) {
        // The oldest of those with the least to take back.
        const auto least = std::min_element(
            d_runs.rbegin(), d_runs.rend(), [&](const run& a, const run& b) {
                return std::pair(!is_alike(a), a.skipped) <
                       std::pair(!is_alike(b), b.skipped);
            });
        d_runs.erase(std::next(least).base());
    }
    d_runs.insert(d_runs.begin(), entry);
}

} // namespace gr::otfs
