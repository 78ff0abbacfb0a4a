// SPDX-License-Identifier: GPL-3.0-or-later
// The rake's time against each size in the paper's complexity, with Google Benchmark's
// fit.
#include "received_frames.h"

#include <gnuradio/otfs/detector.h>

namespace gr::otfs::bench {
namespace {

enum class varied { delay_bins, doppler_bins, taps, iterations };

void rake_scaling(benchmark::State& state, varied size)
{
    const auto value_or = [&](varied which, int usual) {
        return which == size ? static_cast<int>(state.range(0)) : usual;
    };
    const frame_config frame(
        value_or(varied::delay_bins, 512), value_or(varied::doppler_bins, 128), 32, 16);
    std::vector<path> paths(value_or(varied::taps, 9));
    for (size_t l = 0; l < paths.size(); ++l) {
        const auto delay = static_cast<double>(l);
        const auto gain = std::polar(1 / std::sqrt(paths.size()), delay * delay);
        paths[l] = { gr_complex(gain),
                     delay,
                     frame.doppler_bins() / 8.0 * std::cos(delay) };
    }
    detector_config config;
    config.algorithm = "rake";
    config.iterations = value_or(varied::iterations, 5);
    config.early_stop = false;
    config.damping = 0.75; // keeps every row changing, so that no sweep is cheaper
    detector subject(frame, config);
    time_frames(state, { receive(frame, paths, 8, 0) }, [&](const test_frame& f) {
        subject.detect(f.samples, f.channel, f.noise_var);
    });
    state.SetComplexityN(state.range(0));
}

BENCHMARK_CAPTURE(rake_scaling, M, varied::delay_bins)
    ->RangeMultiplier(2)
    ->Range(256, 4096)
    ->Complexity(benchmark::oN);
BENCHMARK_CAPTURE(rake_scaling, N, varied::doppler_bins)
    ->RangeMultiplier(2)
    ->Range(64, 1024)
    ->Complexity(benchmark::oNLogN);
BENCHMARK_CAPTURE(rake_scaling, L, varied::taps)->DenseRange(4, 32, 7);
BENCHMARK_CAPTURE(rake_scaling, S, varied::iterations)->DenseRange(2, 18, 4);

} // namespace
} // namespace gr::otfs::bench
