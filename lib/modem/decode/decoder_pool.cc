// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/decoder_pool.h"

namespace gr::otfs {
namespace {

void run_job(const job_decoder& decoder, decoding_job& job)
{
    try {
        if (job.result.fault.empty()) {
            decoder(job);
        }
    } catch (const std::exception& fault) {
        job.result.fault = fault.what();
    }
}

} // namespace

decoder_pool::decoder_pool(decoder_maker make, size_t threads, size_t jobs)
    : d_make(std::move(make)), d_workers(threads), d_jobs(jobs)
{
}

const job_decoder& decoder_pool::decoder(size_t index)
{
    if (!d_workers[index]) {
        d_workers[index] = d_make();
    }
    return d_workers[index];
}

decoding_job& decoder_pool::vacant()
{
    if (d_spare.empty()) {
        d_spare.push_back(std::make_unique<decoding_job>());
    }
    return *d_spare.back();
}

void decoder_pool::submit()
{
    // No more threads than there is work for.
    if (d_threads.size() < std::min(threads(), pending() + 1)) {
        d_threads.emplace_back([this, &own = decoder(d_threads.size())] { serve(own); });
    }
    {
        const std::lock_guard lock(d_mutex);
        d_jobs[d_submitted++ % d_jobs.size()] = { std::move(d_spare.back()) };
    }
    d_spare.pop_back();
    d_work.notify_one();
}

decoding_job& decoder_pool::decode_here()
{
    run_job(decoder(0), vacant());
    return vacant();
}

decoding_job* decoder_pool::oldest(std::chrono::duration<double> patience)
{
    const slot& entry = d_jobs[d_released % d_jobs.size()];
    std::unique_lock lock(d_mutex);
    const auto is_done = [&] { return entry.is_done; };
    if (pending() == 0 ||
        !(patience.count() == 0 ? is_done()
                                : d_progress.wait_for(lock, patience, is_done))) {
        return nullptr;
    }
    return entry.job.get();
}

void decoder_pool::release()
{
    // Below the vacant job, which the caller may be filling.
    const auto place = d_spare.end() - (d_spare.empty() ? 0 : 1);
    d_spare.insert(place, std::move(d_jobs[d_released++ % d_jobs.size()].job));
}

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
    d_threads.clear();
    d_is_closing = false;
}

void decoder_pool::serve(const job_decoder& decoder)
{
    std::unique_lock lock(d_mutex);
    while (true) {
        d_work.wait(lock, [this] { return d_is_closing || d_started < d_submitted; });
        if (d_is_closing) {
            return;
        }
        slot& entry = d_jobs[d_started++ % d_jobs.size()];
        lock.unlock();
        run_job(decoder, *entry.job);
        lock.lock();
        entry.is_done = true;
        d_progress.notify_one();
    }
}

} // namespace gr::otfs
