// SPDX-License-Identifier: GPL-3.0-or-later
// Each stage of the modem on one core, for one wideband burst of 16-QAM at rate 1/2.
#include "modem/acquire/acquisition.h"
#include "modem/decode/header_decoder.h"
#include "modem/decode/payload_decoder.h"
#include "modem/estimate/burst_aligner.h"
#include "modem/estimate/burst_model.h"
#include "received_frames.h"
#include "sim/radio_channel.h"

#include <gnuradio/otfs/burst_receiver.h>
#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs::bench {
namespace {

struct modem_stages {
    const payload_mode mode{ 16, ldpc_rate::half };
    const modem_config modem{ "wideband" };
    const burst_layout layout{ modem };
    burst_transmitter transmitter{ modem, { mode.qam, entry_of(mode.rate).name } };
    burst_aligner aligner{ layout };
    burst_state burst{};
    acquisition search{ { modem }, 1, {}, {}, [this](found_burst& found) {
                           aligner.align(found, burst);
                       } };
    burst_model model{ layout };
    std::vector<uint8_t> bytes = std::vector<uint8_t>(transmitter.frame_bytes());
    std::vector<gr_complex> sent = transmitter.modulate(0, bytes);

    void synchronize(const test_frame& frame)
    {
        search.push({ frame.samples.data() }, frame.samples.size());
        search.finish();
    }

    //! Through EVA with fractional delays, with both offsets.
    std::vector<test_frame> bursts(int antenna = 0, double snr_db = 20)
    {
        channel_config eva("eva");
        eva.fractional_delay = true;
        std::vector<test_frame> result(16);
        for (size_t i = 0; i < result.size(); ++i) {
            std::vector<gr_complex> faded(sent.size());
            multipath_filter filter(modem.frame());
            filter.begin_frame(draw_paths(
                modem.frame(), at_sample_rate(eva, modem.sample_rate), 1, i, antenna));
            filter.process(sent.data(), faded.data(), sent.size());
            const link_conditions conditions{ snr_db, 50e3, 40 };
            radio_faults(conditions.settings(modem), 1, i, antenna)
                .receive(faded.data(), faded.size(), result[i].samples);
        }
        return result;
    }

    //! Each body from `first_block` on, as a detector gets it.
    std::vector<test_frame> bodies(size_t first_block)
    {
        std::vector<test_frame> result = bursts();
        for (test_frame& frame : result) {
            synchronize(frame);
            model.fit_to_pilots(burst.beams.front());
            const antenna_frame heard = model.heard_from(burst, first_block).front();
            frame.samples.assign(heard.samples,
                                 heard.samples + layout.body - first_block * layout.rows);
            frame.channel = *heard.channel;
            frame.noise_var = heard.noise_var;
        }
        return result;
    }
};

template <class Work>
void time_bursts(benchmark::State& state,
                 const modem_stages& stages,
                 const std::vector<test_frame>& frames,
                 Work work)
{
    time_frames(state, frames, work);
    state.counters["samples"].value = static_cast<double>(stages.sent.size());
}

void modem_transmit(benchmark::State& state)
{
    modem_stages stages;
    time_bursts(state, stages, { {} }, [&](const test_frame&) {
        stages.transmitter.modulate(0, stages.bytes);
    });
}

void modem_search_in_noise(benchmark::State& state)
{
    modem_stages stages;
    random_engine engine;
    std::fill(stages.sent.begin(), stages.sent.end(), gr_complex());
    add_noise(engine, 0.01, stages.sent.data(), stages.sent.size());
    time_bursts(state, stages, { {} }, [&](const test_frame&) {
        stages.search.push({ stages.sent.data() }, stages.sent.size());
    });
}

void modem_synchronize(benchmark::State& state)
{
    modem_stages stages;
    time_bursts(state, stages, stages.bursts(), [&](const test_frame& f) {
        stages.synchronize(f);
    });
}

void modem_estimate(benchmark::State& state)
{
    modem_stages stages;
    const std::vector<test_frame> bursts = stages.bursts();
    std::vector<beam_state> beams;
    for (const test_frame& burst : bursts) {
        stages.synchronize(burst);
        beams.push_back(stages.burst.beams.front());
    }
    time_bursts(state, stages, bursts, [&](const test_frame& f) {
        stages.model.fit_to_pilots(beams[&f - bursts.data()]);
    });
}

void modem_read_header(benchmark::State& state)
{
    modem_stages stages;
    header_decoder header(stages.layout);
    time_bursts(state, stages, stages.bodies(0), [&](const test_frame& f) {
        if (!header.decode({ { f.samples.data(), &f.channel, f.noise_var } })) {
            state.SkipWithError("a header did not decode");
        }
    });
}

void modem_decode(benchmark::State& state)
{
    modem_stages stages;
    payload_decoder decoder(stages.modem);
    received_burst result;
    time_bursts(state,
                stages,
                stages.bodies(stages.layout.header_blocks),
                [&](const test_frame& f) {
                    decoder.detect({ { f.samples.data(), &f.channel, f.noise_var } },
                                   { stages.mode },
                                   result);
                    if (result.bytes != stages.bytes) {
                        state.SkipWithError("a frame did not decode");
                    }
                });
}

//! The whole receiver on one thread, on an endless train of bursts.
void modem_receive(benchmark::State& state)
{
    modem_stages stages;
    const auto antennas = static_cast<int>(state.range(0));
    burst_receiver receiver(stages.modem, { 1, false, {}, {}, antennas });
    std::vector<std::vector<test_frame>> heard(antennas);
    for (int antenna = 0; antenna < antennas; ++antenna) {
        heard[antenna] = stages.bursts(antenna);
    }
    std::vector<const gr_complex*> samples(antennas);
    time_bursts(state, stages, heard[0], [&](const test_frame& f) {
        for (int antenna = 0; antenna < antennas; ++antenna) {
            samples[antenna] = heard[antenna][&f - heard[0].data()].samples.data();
        }
        receiver.push(samples, f.samples.size());
    });
    if (receiver.statistics().failed_frames > 0) {
        state.SkipWithError("a frame did not decode");
    }
}

//! The same in a mode and at an SNR where bursts fail. Each iteration takes all the
//! draws.
void modem_weak(benchmark::State& state, int qam, ldpc_rate rate)
{
    modem_stages stages{ { qam, rate } };
    burst_receiver receiver(stages.modem, { 1 });
    const auto bursts = stages.bursts(0, static_cast<double>(state.range(0)));
    for ([[maybe_unused]] auto iteration : state) {
        for (const test_frame& burst : bursts) {
            receiver.push(burst.samples.data(), burst.samples.size());
        }
    }
    const receiver_statistics seen = receiver.statistics();
    const auto count = static_cast<double>(bursts.size());
    state.counters["decoded"] = { static_cast<double>(seen.frames - seen.failed_frames) /
                                      count,
                                  benchmark::Counter::kAvgIterations };
    state.counters["burst_time"] = {
        count, benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert
    };
}

BENCHMARK_CAPTURE(modem_weak, 4qam_1_2, 4, ldpc_rate::half)->DenseRange(-6, 18, 4);
BENCHMARK_CAPTURE(modem_weak, 16qam_1_2, 16, ldpc_rate::half)->DenseRange(0, 24, 4);
BENCHMARK_CAPTURE(modem_weak, 256qam_3_4, 256, ldpc_rate::three_quarters)
    ->DenseRange(14, 38, 4);
BENCHMARK(modem_receive)
    ->MinTime(1)
    ->ArgName("antennas")
    ->Arg(1)
    ->Arg(2)
    ->Arg(4)
    ->Unit(benchmark::kMicrosecond);
BENCHMARK(modem_transmit)->Unit(benchmark::kMicrosecond);
BENCHMARK(modem_search_in_noise)->Unit(benchmark::kMicrosecond);
BENCHMARK(modem_synchronize)->Unit(benchmark::kMicrosecond);
BENCHMARK(modem_estimate)->Unit(benchmark::kMicrosecond);
BENCHMARK(modem_read_header)->Unit(benchmark::kMicrosecond);
BENCHMARK(modem_decode)->Unit(benchmark::kMicrosecond);

} // namespace
} // namespace gr::otfs::bench
