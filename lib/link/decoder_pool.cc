// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/decoder_pool.h"

namespace gr::otfs {

decoder_pool::decoder_pool(const modem_config& modem, size_t threads, size_t jobs)
    : d_jobs(jobs), d_is_done(jobs)
{
    for (decoding_job& job : d_jobs) {
        job.samples.resize(modem.frame().samples());
    }
    try {
        while (d_threads.size() < threads) {
            d_threads.emplace_back([this, modem] { serve(modem); });
        }
    } catch (...) {
        join();
        throw;
    }
}

decoder_pool::~decoder_pool() { join(); }

void decoder_pool::join()
{
    {
        const std::lock_guard lock(d_mutex);
        d_is_closing = true;
    }
    d_work.notify_all();
    for (std::thread& thread : d_threads) {
        thread.join();
    }
}

void decoder_pool::submit()
{
    {
        const std::lock_guard lock(d_mutex);
        d_is_done[d_submitted++ % d_jobs.size()] = 0;
    }
    d_work.notify_one();
}

const decoding_job* decoder_pool::oldest(std::chrono::microseconds patience)
{
    const size_t slot = d_released % d_jobs.size();
    std::unique_lock lock(d_mutex);
    const auto is_done = [&] { return d_is_done[slot] != 0; };
    if (is_empty() ||
        !(patience.count() == 0 ? is_done()
                                : d_progress.wait_for(lock, patience, is_done))) {
        return nullptr;
    }
    return &d_jobs[slot];
}

void decoder_pool::serve(const modem_config& modem)
{
    payload_decoder decoder(modem);
    std::unique_lock lock(d_mutex);
    while (true) {
        d_work.wait(lock, [this] { return d_is_closing || d_started < d_submitted; });
        if (d_is_closing) {
            return;
        }
        const size_t slot = d_started++ % d_jobs.size();
        lock.unlock();
        decoding_job& job = d_jobs[slot];
        try {
            if (job.fault.empty()) {
                decoder.decode(
                    job.mode, job.samples, job.channel, job.noise_var, job.result);
            }
        } catch (const std::exception& fault) {
            job.fault = fault.what();
        }
        lock.lock();
        d_is_done[slot] = 1;
        d_progress.notify_one();
    }
}

} // namespace gr::otfs
