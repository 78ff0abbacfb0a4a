// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/packet_recovery.h"

#include "dsp/checks.h"

#include <gnuradio/otfs/burst_receiver.h>
#include <numeric>
#include <sched.h>

namespace gr::otfs {
namespace {

//! A container or `taskset` may leave a process fewer cores than the machine has.
unsigned usable_cores()
{
#ifdef __linux__
    if (cpu_set_t cores; sched_getaffinity(0, sizeof(cores), &cores) == 0) {
        return CPU_COUNT(&cores);
    }
#endif
    return std::thread::hardware_concurrency();
}

constexpr size_t most_waiting_frames = 256;

//! About half a million symbols may wait, to ride out a slow frame.
size_t waiting_frames(const burst_layout& layout, bool low_delay)
{
    const size_t symbols = 1U << (low_delay ? 17U : 19U);
    return std::clamp<size_t>(
        symbols / (layout.body - layout.header_blocks * layout.rows + layout.ending),
        2,
        most_waiting_frames);
}

} // namespace

size_t threads_for(int threads)
{
    in_range("threads", threads, 0, receiver_config::max_threads);
    return threads > 0
               ? threads
               : std::clamp(usable_cores(), 1U, unsigned{ receiver_config::max_threads });
}

packet_recovery::packet_recovery(decoder_maker make,
                                 int threads,
                                 bool drop_when_late,
                                 handler take_burst,
                                 bool low_delay)
    : d_pool(std::move(make),
             threads_for(threads),
             threads_for(threads) + most_waiting_frames),
      d_drop_when_late(drop_when_late),
      d_low_delay(low_delay),
      d_take_burst(std::move(take_burst))
{
}

//! From 0 to 1, which is full.
double packet_recovery::backlog() const
{
    return std::accumulate(d_shares.begin(), d_shares.end(), 0.0);
}

//! A burst for each thread is no backlog.
void packet_recovery::note_backlog()
{
    const double busy = static_cast<double>(d_pool.threads()) * d_next_share;
    d_pressure = std::max(backlog() - busy, 0.0) / (1 - busy);
}

decoding_job* packet_recovery::begin_job(const burst_layout& layout)
{
    d_next_share =
        1 / static_cast<double>(d_pool.threads() + waiting_frames(layout, d_low_delay));
    const auto is_full = [this] {
        return d_pool.is_full() || backlog() + d_next_share / 2 > 1;
    };
    collect(0);
    if (is_full() && d_drop_when_late) {
        ++d_statistics.dropped_frames;
        return nullptr;
    }
    while (is_full()) {
        collect(1);
    }
    decoding_job& job = d_pool.vacant();
    job.result = measured_burst();
    job.result.layout = job.burst.layout = layout;
    job.limits = { d_low_delay, d_drop_when_late ? &d_pressure : nullptr };
    return &job;
}

void packet_recovery::submit(bool caller_waits)
{
    if (caller_waits && d_pool.threads() == 1 && pending() == 0) {
        decoding_job& job = d_pool.decode_here();
        finish(job.result, job.burst.is_presumed);
    } else {
        d_shares.push_back(d_next_share);
        note_backlog();
        d_pool.submit();
    }
}

void packet_recovery::collect(double timeout_s)
{
    std::chrono::duration<double> patience(timeout_s);
    while (decoding_job* job = d_pool.oldest(std::exchange(patience, {}))) {
        measured_burst burst = std::move(job->result);
        const bool is_presumed = job->burst.is_presumed;
        d_pool.release();
        d_shares.pop_front();
        note_backlog();
        finish(burst, is_presumed);
    }
}

void packet_recovery::collect_all()
{
    while (pending() > 0) {
        collect(1);
    }
}

void packet_recovery::drain()
{
    collect_all();
    d_pool.join();
}

void packet_recovery::finish(measured_burst& burst, bool is_presumed)
{
    if (is_presumed && !burst.metadata.frame) {
        return;
    }
    if (const std::optional<uint32_t> frame = burst.metadata.frame) {
        // A number that does not go on from the last is another transmitter's.
        constexpr uint32_t most_missed = 1000;
        if ((*frame - std::exchange(d_last_frame, *frame) - 1) % frame_header::sequences >
            most_missed) {
            d_clock.restart();
        }
        d_clock.add(burst.layout, burst.metadata.clock_offset_ppm);
    }
    burst.metadata.clock_offset_ppm = d_clock.ppm();
    if (burst.frame) {
        d_missed_frames.note(burst.frame->number);
        burst.frame->missed_frames = d_statistics.missed_frames =
            d_missed_frames.missed();
        burst.frame->metadata = burst.metadata;
    }
    ++d_statistics.frames;
    d_statistics.failed_frames += burst.fault.empty() ? 0 : 1;
    if (!burst.bytes.empty()) {
        d_reader.read(burst.metadata.frame.value_or(0),
                      burst.bytes,
                      burst.word_ok,
                      [&](uint32_t number, const uint8_t* bytes, size_t size) {
                          burst.packets.push_back(
                              { { bytes, bytes + size }, number, burst.metadata });
                      });
    }
    d_take_burst(burst);
}

frame_statistics packet_recovery::statistics() const
{
    frame_statistics result = d_statistics;
    result.packets = d_reader.delivered();
    result.missed_packets = d_reader.missed();
    return result;
}

} // namespace gr::otfs
