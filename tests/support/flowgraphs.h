// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support.h"

#include <atomic>
#include <gnuradio/top_block.h>
#include <thread>

namespace gr::otfs::test {

inline void chain(const gr::top_block_sptr& graph,
                  const std::vector<gr::basic_block_sptr>& blocks)
{
    for (size_t i = 1; i < blocks.size(); ++i) {
        graph->connect(blocks[i - 1], 0, blocks[i], 0);
    }
}

//! Calls `meddle` over and over on another thread until `job` is done.
template <class Job, class Meddle>
void meddle_with(Job job, Meddle meddle)
{
    std::atomic<bool> is_done{ false };
    std::thread meddler([&] {
        for (int round = 0; !is_done; ++round) {
            meddle(round);
            std::this_thread::sleep_for(std::chrono::microseconds(300));
        }
    });
    job();
    is_done = true;
    meddler.join();
}

} // namespace gr::otfs::test
