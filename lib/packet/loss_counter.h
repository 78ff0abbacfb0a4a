// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <vector>

namespace gr::otfs {

/*!
 * Counts the packets that were missed, from the numbers of those that came.
 *
 * Packets name no sender, so it follows several runs of numbers. A step back begins a new
 * run. A step ahead counts as a loss, until a skipped number comes after all: that shows
 * a second transmitter, and the loss is taken back.
 */
class loss_counter
{
public:
    void note(uint32_t number);
    uint64_t missed() const { return d_missed; }

private:
    struct run {
        uint32_t next;
        uint32_t skipped; //!< numbers from `next` on that count as missed; 0 if live
    };

    void remember(run entry);

    std::vector<run> d_runs; // the last heard first
    uint64_t d_missed = 0;
};

} // namespace gr::otfs
