// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/decode/clock_average.h"
#include "modem/decode/decoder_pool.h"
#include "packet/loss_counter.h"
#include "packet/packets.h"

#include <deque>

namespace gr::otfs {

//! What receiver_config::threads comes to on this computer.
size_t threads_for(int threads);

//! Has bursts decoded, reads their packets in order, and keeps count.
class packet_recovery
{
public:
    //! It is called inside the functions below, and may take the burst's packets away.
    using handler = std::function<void(measured_burst& burst)>;

    //! The settings are those of receiver_config.
    packet_recovery(decoder_maker make,
                    int threads,
                    bool drop_when_late,
                    handler take_burst,
                    bool low_delay = false);

    //! The job to fill, once there is room. Null if the burst is dropped instead.
    decoding_job* begin_job(const burst_layout& layout);
    //! \param caller_waits then one thread is better spent by decoding on the caller's
    void submit(bool caller_waits = false);

    size_t pending() const { return d_pool.pending(); }
    //! Whether a live receiver is about to drop bursts.
    bool is_far_behind() const { return d_drop_when_late && backlog() > 0.75; }
    //! Hands over the bursts that are done. It waits up to `timeout_s` for the first.
    void collect(double timeout_s);
    void collect_all();
    //! The same, and it lets the threads go.
    void drain();

    frame_statistics statistics() const;

private:
    double backlog() const;
    void note_backlog();
    void finish(measured_burst& burst, bool is_presumed);

    std::atomic<double> d_pressure{ 0 }; // which the pool's threads read
    decoder_pool d_pool;
    //! The share of the room that each pending job takes, and then the vacant one.
    std::deque<double> d_shares;
    double d_next_share = 0;
    bool d_drop_when_late;
    bool d_low_delay;
    handler d_take_burst;
    packet_reader d_reader;
    frame_statistics d_statistics;
    clock_average d_clock;
    uint32_t d_last_frame = 0;
    loss_counter d_missed_frames;
};

} // namespace gr::otfs
