// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/emulated_channel.h"
#include "frame/zak_transform.h"
#include "received_frames.h"

namespace gr::otfs::bench {
namespace {

void emulate_eva(benchmark::State& state, bool fractional_delay)
{
    const frame_config frame;
    channel_config config("eva");
    config.fractional_delay = fractional_delay;
    emulated_channel channel(frame, 1);
    std::vector<gr_complex> out(frame.samples());
    time_frames(state, paper_frames(frame, 20), [&](const test_frame& f) {
        channel.begin_frame(config, f.noise_var);
        channel.process(f.samples.data(), out.data(), out.size());
    });
}

void modulate_frame(benchmark::State& state)
{
    const frame_config frame;
    zak_transform transform(frame);
    std::vector<gr_complex> out(frame.samples());
    time_frames(state, paper_frames(frame, 20), [&](const test_frame& f) {
        transform.modulate(f.samples.data(), out.data());
    });
}

BENCHMARK_CAPTURE(emulate_eva, whole_delays, false)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(emulate_eva, fractional_delays, true)->Unit(benchmark::kMicrosecond);
BENCHMARK(modulate_frame)->Unit(benchmark::kMicrosecond);

} // namespace
} // namespace gr::otfs::bench
