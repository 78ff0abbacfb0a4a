// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/decode/decoding_job.h"

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::otfs {

/*!
 * Decodes bursts on a few threads and gives them back in order. It holds a fixed ring of
 * jobs, and starts its threads at the first. One thread at a time calls it.
 */
class decoder_pool
{
public:
    decoder_pool(decoder_maker make, size_t threads, size_t jobs);
    ~decoder_pool() { join(); }
    decoder_pool(const decoder_pool&) = delete;
    decoder_pool& operator=(const decoder_pool&) = delete;

    size_t threads() const { return d_workers.size(); }
    size_t pending() const { return d_submitted - d_released; }
    size_t capacity() const { return d_jobs.size(); }
    bool is_full() const { return pending() == capacity(); }

    //! The job to fill next. Only when not full.
    decoding_job& vacant();
    void submit();
    //! Does the vacant job on the caller's thread. Only with nothing pending.
    decoding_job& decode_here();

    //! The oldest job, if it is done within `patience`. It stays until release().
    decoding_job* oldest(std::chrono::duration<double> patience);
    void release();

    //! Ends the threads until the next submit(). Jobs that none has begun wait for that.
    void join();

private:
    struct slot {
        std::unique_ptr<decoding_job> job;
        bool is_done = false;
    };

    const job_decoder& decoder(size_t index);
    void serve(const job_decoder& decoder);

    decoder_maker d_make;
    std::vector<job_decoder> d_workers; // one for each thread
    // The last used is used next, so that memory grows only with the backlog.
    std::vector<std::unique_ptr<decoding_job>> d_spare;
    uint64_t d_released = 0;

    std::mutex d_mutex; // guards the next four. The caller alone writes d_submitted.
    std::vector<slot> d_jobs;
    uint64_t d_submitted = 0;
    uint64_t d_started = 0;
    bool d_is_closing = false;
    std::condition_variable d_work;
    std::condition_variable d_progress;
    std::vector<std::thread> d_threads;
};

} // namespace gr::otfs
