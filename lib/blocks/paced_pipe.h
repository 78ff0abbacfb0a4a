// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/pipe_blocks.h"

#include <chrono>
#include <deque>
#include <mutex>
#include <thread>

namespace gr::otfs {

/*!
 * Writes bursts that end in `tx_eob` to a pipe as a radio would send them: in real time,
 * with silence between. While nobody reads, bursts are lost whole, as on the air.
 * Exported for the Python bindings; not public.
 */
class OTFS_API paced_pipe : public pipe_block
{
public:
    /*!
     * \param delay_s  for which it holds each burst
     * \param listener is deaf during each burst. It may be null.
     */
    paced_pipe(int descriptor,
               double rate,
               double delay_s,
               std::shared_ptr<pipe_source> listener);
    ~paced_pipe() override { paced_pipe::stop(); }

    bool start() override;
    bool stop() override;
    int work(int noutput_items,
             gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override;

private:
    using clock = std::chrono::steady_clock;

    struct held_burst {
        std::vector<gr_complex> samples;
        clock::time_point due;
    };

    void keep_pace();
    std::vector<gr_complex> next_burst();

    const double d_rate;
    const clock::duration d_delay;
    const std::shared_ptr<pipe_source> d_listener;
    std::vector<gr_complex> d_gathered;
    std::mutex d_mutex; // guards the next
    std::deque<held_burst> d_bursts;
    std::thread d_writer;
};

} // namespace gr::otfs
