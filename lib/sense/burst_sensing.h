// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_span.h"

#include <atomic>
#include <deque>
#include <future>
#include <gnuradio/otfs/burst_receiver.h>
#include <gnuradio/otfs/sense.h>

namespace boost::asio {
class thread_pool;
}

namespace gr::otfs {

//! Senses with a receiver's bursts, on threads of its own. One thread at a time calls it.
class burst_sensing
{
public:
    //! Is called on those threads, in the order of the scenes.
    using handler = std::function<void(const scene&)>;

    //! The arguments are those of the sensor block.
    burst_sensing(const modem_config& modem,
                  const sense_config& config,
                  int bursts,
                  std::optional<double> backoff_db,
                  const receiver_config& receiver);
    ~burst_sensing();
    burst_sensing(const burst_sensing&) = delete;
    burst_sensing& operator=(const burst_sensing&) = delete;

    /*!
     * Takes the samples before the receiver does.
     * \param is_idle whether the receiver has no burst left to give from earlier samples
     */
    void add_samples(const gr_complex* samples, size_t count, bool is_idle);
    //! \param take is kept if a scene begins with this burst
    void add_burst(const received_burst& burst, double iq_offset, handler take);
    //! Waits for the scenes under way, and ends the threads until the next.
    void wait();
    //! Waits too. The next sample is the first of a new stream.
    void restart();

    uint64_t scenes() const { return d_scenes; }
    uint64_t dropped_scenes() const { return d_dropped; }
    uint64_t failed_scenes() const { return d_failed; }

private:
    struct job;

    bool follows(const burst_metadata& next) const;
    void submit(double iq_offset);
    void post(const std::shared_ptr<job>& own, const std::shared_future<void>& before);
    double find_backoff(const job& first) const;
    scene run(job& own, double backoff_db) const;

    modem_config d_modem;
    sense_config d_config;
    size_t d_bursts;
    std::optional<double> d_given_backoff_db;
    double d_rate;
    double d_burst_samples; // in the input
    bool d_is_live;
    size_t d_threads;

    sample_history d_input;
    std::vector<received_burst> d_joined;
    handler d_take;
    std::shared_future<double> d_backoff_db; // of this transmission
    burst_metadata d_last;
    std::deque<std::pair<std::shared_ptr<job>, std::shared_future<void>>> d_jobs;
    std::atomic<uint64_t> d_scenes{ 0 };
    std::atomic<uint64_t> d_dropped{ 0 };
    std::atomic<uint64_t> d_failed{ 0 };
    std::unique_ptr<boost::asio::thread_pool> d_pool; // made on first use
};

} // namespace gr::otfs
