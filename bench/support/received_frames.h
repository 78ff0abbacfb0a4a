// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/random.h"

#include <benchmark/benchmark.h>
#include <gnuradio/otfs/channel_config.h>
#include <gnuradio/otfs/modulation.h>

namespace gr::otfs::bench {

struct test_frame {
    std::vector<gr_complex> samples;
    channel_state channel;
    double noise_var;
};

inline std::vector<uint8_t> random_bits(size_t count, uint64_t index)
{
    random_engine engine = make_engine(1, index, random_stream::bits);
    std::vector<uint8_t> bits(count);
    for (uint8_t& bit : bits) {
        bit = engine() & 1U;
    }
    return bits;
}

inline test_frame receive(const frame_config& frame,
                          const std::vector<path>& paths,
                          double snr_db,
                          uint64_t index)
{
    const auto sent = modulate(frame, map_bits(frame, random_bits(frame.bits(), index)));
    test_frame result{ apply_channel(frame, sent, paths), paths, noise_variance(snr_db) };
    random_engine noise = make_engine(1, index, random_stream::noise);
    add_noise(noise, result.noise_var, result.samples.data(), result.samples.size());
    return result;
}

//! Enough draws of the paper's channel for early stops to average out.
inline std::vector<test_frame>
paper_frames(const frame_config& frame, double snr_db, uint64_t count = 32)
{
    std::vector<test_frame> frames;
    for (uint64_t i = 0; i < count; ++i) {
        frames.push_back(
            receive(frame, draw_paths(frame, channel_config(), 1, i), snr_db, i));
    }
    return frames;
}

//! Times `work` on each frame in turn.
template <class Work>
void time_frames(benchmark::State& state,
                 const std::vector<test_frame>& frames,
                 Work work)
{
    size_t index = 0;
    for ([[maybe_unused]] auto iteration : state) {
        work(frames[index++ % frames.size()]);
    }
    state.counters["samples"] = { static_cast<double>(frames[0].samples.size()),
                                  benchmark::Counter::kIsIterationInvariantRate };
}

} // namespace gr::otfs::bench
