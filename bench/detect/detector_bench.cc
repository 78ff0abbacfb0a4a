// SPDX-License-Identifier: GPL-3.0-or-later
#include "heap_use.h"
#include "received_frames.h"
#include "stock_rake.h"

#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/otfs/channel_tag.h>
#include <gnuradio/otfs/detector_cc.h>
#include <gnuradio/top_block.h>
#include <numeric>

namespace gr::otfs::bench {
namespace {

// At 16-QAM and this SNR decisions change in nearly every row of every sweep, so the rake
// can skip nothing.
constexpr double restless_snr_db = 14;

detector_config five_sweeps(bool early_stop)
{
    detector_config config;
    config.algorithm = "rake";
    config.iterations = 5;
    config.early_stop = early_stop;
    return config;
}

void detect_frames(benchmark::State& state,
                   const frame_config& frame,
                   const detector_config& config,
                   const std::vector<test_frame>& frames)
{
    const size_t heap_before = heap_bytes();
    detector subject(frame, config);
    double iterations = 0;
    const auto work = [&](const test_frame& f) {
        iterations += subject.detect(f.samples, f.channel, f.noise_var).iterations;
    };
    std::for_each(frames.begin(), frames.end(), work);
    const double mean_iterations = iterations / static_cast<double>(frames.size());
    const size_t heap = heap_bytes() - heap_before;
    const size_t allocations_before = allocations();
    std::for_each(frames.begin(), frames.end(), work);
    state.counters["allocations"] =
        static_cast<double>(allocations() - allocations_before);
    state.counters["heap_bytes"] = static_cast<double>(heap);
    state.counters["sweeps"] = mean_iterations;
    time_frames(state, frames, work);
}

void detect(benchmark::State& state,
            const detector_config& config,
            int qam,
            double snr_db)
{
    const frame_config frame(512, 128, 32, qam);
    detect_frames(state, frame, config, paper_frames(frame, snr_db));
}

//! Each guard, and the Walsh transform, on the paper's channel at 16-QAM.
void detect_kind(benchmark::State& state, const detector_config& config, double snr_db)
{
    const std::array frames = { frame_config(512, 128, 32, 16),
                                frame_config(512, 128, 0, 16, "cp", 32),
                                frame_config(512, 128, 0, 16, "rcp", 32),
                                frame_config(512, 128, 0, 16, "rzp", 32),
                                frame_config(512, 128, 32, 16, "zp", 0, "walsh") };
    const frame_config& frame = frames.at(state.range(0));
    state.SetLabel(std::string(frame.guard()) + " " + frame.transform());
    detect_frames(state, frame, config, paper_frames(frame, snr_db, 16));
}

detector_config named(const char* algorithm)
{
    detector_config config;
    config.algorithm = algorithm;
    return config;
}

void detect_large(benchmark::State& state)
{
    const frame_config frame(
        static_cast<int>(state.range(0)), static_cast<int>(state.range(1)), 32, 16);
    detect_frames(
        state, frame, five_sweeps(false), paper_frames(frame, restless_snr_db, 4));
}

//! Copies frames into the stream as a radio would. The stock vector source, with tags,
//! costs a quarter of the detector's time and would be measured along with it.
class frame_player : public gr::sync_block
{
public:
    frame_player(std::vector<test_frame> frames, size_t samples)
        : gr::sync_block("frame_player",
                         gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_frames(std::move(frames)),
          d_samples(samples)
    {
    }

    int work(int room,
             gr_vector_const_void_star& /*inputs*/,
             gr_vector_void_star& outputs) override
    {
        const size_t played = nitems_written(0);
        if (played == d_samples) {
            return WORK_DONE;
        }
        const size_t size = d_frames[0].samples.size();
        const test_frame& f = d_frames[played / size % d_frames.size()];
        if (played % size == 0) {
            add_item_tag(0,
                         played,
                         pmt::intern("otfs_channel"),
                         channel_to_pmt(f.channel, f.noise_var));
        }
        const size_t count = std::min<size_t>(room, size - played % size);
        std::copy_n(
            &f.samples[played % size], count, static_cast<gr_complex*>(outputs[0]));
        return static_cast<int>(count);
    }

private:
    std::vector<test_frame> d_frames;
    size_t d_samples;
};

//! Compare its real time with that of rake_full_sweeps.
void rake_in_flowgraph(benchmark::State& state)
{
    const frame_config frame(512, 128, 32, 16);
    const size_t samples = 320 * frame.samples();
    const auto source = gnuradio::make_block_sptr<frame_player>(
        paper_frames(frame, restless_snr_db), samples);
    const auto rake = detector_cc::make(frame, five_sweeps(false));
    const auto graph = gr::make_top_block("bench");
    graph->connect(source, 0, rake, 0);
    graph->connect(rake, 0, gr::blocks::null_sink::make(sizeof(gr_complex)), 0);
    for ([[maybe_unused]] auto iteration : state) {

        graph->run();
    }
    if (rake->lost_frames() > 0) {
        state.SkipWithError("the block lost frames");
    }
    state.counters["samples"] = { static_cast<double>(samples),
                                  benchmark::Counter::kIsIterationInvariantRate };
}

void stock_baseline(benchmark::State& state)
{
    const frame_config frame(512, 128, 32, 16);
    const auto frames = paper_frames(frame, restless_snr_db);
    stock_rake baseline(frame, frames[0].channel.paths().size());
    const auto work = [&](const test_frame& f) -> const auto&
    {
        return baseline.detect(
            f.samples, f.channel.paths(), static_cast<float>(f.noise_var), 5);
    };

    // Rounding flips a few borderline decisions; another algorithm would flip thousands.
    detector ours(frame, five_sweeps(false));
    const auto& expected =
        ours.detect(frames[0].samples, frames[0].channel, frames[0].noise_var);
    const size_t differences = std::inner_product(
        expected.symbols.begin(),
        expected.symbols.end(),
        work(frames[0]).begin(),
        size_t{ 0 },
        std::plus<>(),
        [](gr_complex a, gr_complex b) { return std::abs(a - b) > 0.01F; });
    state.counters["other_decisions"] = static_cast<double>(differences);
    if (differences > frame.symbols() / 200) {
        state.SkipWithError("the baseline does not make the rake's decisions");
    }
    time_frames(state, frames, work);
}

//! 256-QAM below the SNR that it needs, so that the exact stage runs until it gives up.
void detect_stalled(benchmark::State& state, const std::vector<path>& paths)
{
    const frame_config frame(512, 128, 32, 256);
    constexpr double snr_db = 28;
    detector subject(frame);
    time_frames(
        state,
        paths.empty() ? paper_frames(frame, snr_db)
                      : std::vector{ receive(frame, paths, snr_db, 0) },
        [&](const test_frame& f) -> const auto& {
            return subject.detect(f.samples, f.channel, f.noise_var);
        });
}

BENCHMARK_CAPTURE(detect_stalled, paper, {})->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(detect_stalled, two_paths, { { 0.7F, 0, 14.2 }, { 0.7F, 18, -14.2 } })
    ->Unit(benchmark::kMillisecond);
BENCHMARK_CAPTURE(detect_stalled,
                  two_fractional_paths,
                  { { 0.7F, 4.5, 14.2 }, { 0.7F, 18.3, -14.2 } })
    ->Unit(benchmark::kMillisecond);
BENCHMARK(stock_baseline)->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(detect, rake_full_sweeps, five_sweeps(false), 16, restless_snr_db)
    ->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(detect, rake_16qam_22db, five_sweeps(false), 16, 22)
    ->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(detect, rake_early_stop_4qam_14db, five_sweeps(true), 4, 14)
    ->Unit(benchmark::kMicrosecond);

BENCHMARK_CAPTURE(detect, default_16qam_22db, detector_config(), 16, 22)
    ->Unit(benchmark::kMicrosecond);

BENCHMARK_CAPTURE(detect_kind, rake, five_sweeps(false), restless_snr_db)
    ->DenseRange(0, 4)
    ->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(detect_kind, default, named("auto"), 22)
    ->DenseRange(0, 4)
    ->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(detect_kind, lmmse, named("lmmse"), 22)
    ->DenseRange(0, 4)
    ->Unit(benchmark::kMicrosecond);
BENCHMARK_CAPTURE(detect_kind, lmmse_40db, named("lmmse"), 40)
    ->DenseRange(0, 3)
    ->Unit(benchmark::kMicrosecond);

BENCHMARK(rake_in_flowgraph)->UseRealTime()->Unit(benchmark::kMillisecond);
BENCHMARK(detect_large)
    ->Args({ 512, 128 })
    ->Args({ 2048, 320 })
    ->Args({ 512, 1280 })
    ->Args({ 5120, 128 })
    ->Unit(benchmark::kMicrosecond);

} // namespace
} // namespace gr::otfs::bench
