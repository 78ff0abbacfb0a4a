// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/paced_pipe.h"

#include "dsp/checks.h"

namespace gr::otfs {
namespace {

constexpr double pace_step_s = 0.002; // a burst waits up to this long to begin
// The time that it makes up for after a stall, and that bursts may wait.
constexpr std::chrono::milliseconds most_late(100);

std::chrono::steady_clock::duration in_ticks(double seconds)
{
    return std::chrono::duration_cast<std::chrono::steady_clock::duration>(
        std::chrono::duration<double>(seconds));
}

} // namespace

paced_pipe::paced_pipe(int descriptor,
                       double rate,
                       double delay_s,
                       std::shared_ptr<pipe_source> listener)
    : pipe_block(descriptor, true),
      d_rate(rate),
      d_delay(in_ticks(delay_s)),
      d_listener(std::move(listener))
{
}

bool paced_pipe::start()
{
    stop();
    d_is_closing = false;
    d_writer = std::thread([this] { keep_pace(); });
    return true;
}

bool paced_pipe::stop()
{
    d_is_closing = true;
    if (d_writer.joinable()) {
        d_writer.join();
    }
    return true;
}

int paced_pipe::work(int noutput_items,
                     gr_vector_const_void_star& inputs,
                     gr_vector_void_star& /*outputs*/)
{
    std::vector<gr::tag_t> ends;
    get_tags_in_window(ends, 0, 0, noutput_items, pmt::intern("tx_eob"));
    const int count = ends.empty()
                          ? noutput_items
                          : static_cast<int>(ends.front().offset - nitems_read(0)) + 1;
    const auto* const in = static_cast<const gr_complex*>(inputs[0]);
    d_gathered.insert(d_gathered.end(), in, in + count);
    if (!ends.empty()) {
        const clock::time_point now = clock::now();
        const std::lock_guard lock(d_mutex);
        while (d_bursts.size() > 1 && d_bursts.front().due < now - most_late) {
            d_bursts.pop_front();
        }
        d_bursts.push_back({ std::exchange(d_gathered, {}), now + d_delay });
    }
    return count;
}

//! Empty if none is due.
std::vector<gr_complex> paced_pipe::next_burst()
{
    const std::lock_guard lock(d_mutex);
    std::vector<gr_complex> burst;
    if (!d_bursts.empty() && d_bursts.front().due <= clock::now()) {
        burst = std::move(d_bursts.front().samples);
        d_bursts.pop_front();
    }
    return burst;
}

void paced_pipe::keep_pace()
{
    const std::vector<gr_complex> silence(std::lround(std::ceil(pace_step_s * d_rate)));
    for (clock::time_point due = clock::now(); !d_is_closing;) {
        const std::vector<gr_complex> burst = next_burst();
        if (d_listener) {
            d_listener->set_deaf(!burst.empty());
        }
        const std::vector<gr_complex>& run = burst.empty() ? silence : burst;
        for (size_t done = 0, step = 0; done < run.size(); done += step) {
            step = std::min(silence.size(), run.size() - done);
            if (!write_all(&run[done], step)) {
                return;
            }
            due = std::max(due + in_ticks(static_cast<double>(step) / d_rate),
                           clock::now() - most_late);
            std::this_thread::sleep_until(due);
        }
    }
}

} // namespace gr::otfs
