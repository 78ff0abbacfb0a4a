// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/payload.h"

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::otfs {

struct decoding_job {
    std::vector<gr_complex> samples;
    payload_mode mode;
    channel_state channel;
    double noise_var = 0;
    //! Why the frame has no result. The pool passes over a job that comes with one.
    std::string fault;
    decoded_payload result;
};

/*!
 * Decodes frames on a few threads and gives them back in order. It holds a fixed ring of
 * jobs. One thread at a time calls it.
 */
class decoder_pool
{
public:
    decoder_pool(const modem_config& modem, size_t threads, size_t jobs);
    ~decoder_pool();
    decoder_pool(const decoder_pool&) = delete;
    decoder_pool& operator=(const decoder_pool&) = delete;

    bool is_empty() const { return d_released == d_submitted; }
    bool is_full() const { return d_submitted - d_released == d_jobs.size(); }

    //! The job to fill next. Only when not full.
    decoding_job& vacant() { return d_jobs[d_submitted % d_jobs.size()]; }
    void submit();

    //! The oldest job, if it is done within `patience`. It stays until release().
    const decoding_job* oldest(std::chrono::microseconds patience);
    void release() { ++d_released; }

private:
    void serve(const modem_config& modem);
    void join();

    std::vector<decoding_job> d_jobs;
    uint64_t d_released = 0;

    std::mutex d_mutex; // guards the next four. The caller alone writes d_submitted.
    uint64_t d_submitted = 0;
    uint64_t d_started = 0;
    std::vector<uint8_t> d_is_done;
    bool d_is_closing = false;
    std::condition_variable d_work;
    std::condition_variable d_progress;
    std::vector<std::thread> d_threads;
};

} // namespace gr::otfs
