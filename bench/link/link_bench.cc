// SPDX-License-Identifier: GPL-3.0-or-later
// The two-way link in simulated time. The counters are the results, and the times are
// not.
#include "../../tests/support/link_simulation.h"
#include "heap_use.h"
#include "sim/radio_channel.h"

#include <benchmark/benchmark.h>
#include <gnuradio/otfs/burst_receiver.h>
#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs::bench {
namespace {

using test::link_simulation;
using link_arrivals = std::vector<link_simulation::arrival>;

//! One direction of the air, with the real modem at both ends.
class modem_path
{
public:
    modem_path(const std::string& model, uint64_t seed)
        : d_transmitter(d_modem),
          d_channel(d_modem, fading(model), {}, seed, 0),
          d_receiver(d_modem, { 1, false, {}, {}, 1, true })
    {
    }

    link_arrivals carry(const link_burst& burst, double snr_db)
    {
        d_transmitter.set_config(burst.settings);
        std::vector<gr_complex> sent = d_transmitter.push(burst.bytes);
        if (sent.empty()) {
            sent = d_transmitter.flush();
        }
        sent.resize(sent.size() + 1024); // for the channel's delay
        d_channel.set_conditions({ snr_db });
        d_channel.process(sent.data(), sent.size(), d_heard);
        link_arrivals arrivals;
        for (const packet& heard : d_receiver.push(d_heard.data(), d_heard.size())) {
            if (heard.data == burst.bytes) {
                arrivals.push_back({ heard.metadata.snr_db, 0.006 });
            }
        }
        return arrivals;
    }

private:
    static channel_config fading(const std::string& model)
    {
        channel_config channel(model);
        channel.fractional_delay = true;
        channel.doppler_hz = model == "awgn" ? 0 : 1000;
        return channel;
    }

    const modem_config d_modem;
    burst_transmitter d_transmitter;
    radio_channel d_channel;
    burst_receiver d_receiver;
    std::vector<gr_complex> d_heard;
};

//! The bit rate of the best fixed mode at this SNR, with no headers and perfect retries.
double best_fixed_bit_rate(const std::string& model, double snr_db)
{
    constexpr int bursts = 30;
    const modem_config modem;
    const std::vector<link_mode> modes = link_modes(modem, {});
    double best = 0;
    for (auto mode = modes.rbegin(); mode != modes.rend(); ++mode) {
        const double rate = modem.bit_rate(mode->qam, mode->code_rate);
        if (rate > best && snr_db > mode->threshold_db - 1) {
            modem_path path(model, 1);
            double arrived = 0;
            for (int i = 0; i < bursts && rate * (arrived + bursts - i) > best * bursts;
                 ++i) {
                const link_burst burst{ test::numbered_packet(i, mode->room),
                                        { mode->qam, mode->code_rate },
                                        0 };
                arrived += static_cast<double>(path.carry(burst, snr_db).size());
            }
            best = std::max(best, rate * arrived / bursts);
        }
    }
    return best;
}

//! The SNR takes each of `levels` for `dwell_s`, twice over.
void link_swing(benchmark::State& state,
                const std::string& model,
                const std::vector<double>& levels,
                double dwell_s)
{
    for ([[maybe_unused]] const auto run : state) {
        link_simulation link{ modem_config() };
        std::array<modem_path, 2> paths = { modem_path(model, 1), modem_path(model, 2) };
        double snr_db = levels.front();
        link.channel = [&](int from, const link_burst& burst) {
            return paths.at(from).carry(burst, snr_db);
        };
        link.run(0.5);
        std::map<double, double> best_rates;
        double best_bits = 0;
        for (size_t step = 0; step < 2 * levels.size(); ++step) {
            snr_db = levels[step % levels.size()];
            if (best_rates.count(snr_db) == 0) {
                best_rates[snr_db] = best_fixed_bit_rate(model, snr_db);
            }
            const double began = link.now;
            link.saturate(0, dwell_s);
            best_bits += best_rates[snr_db] * (link.now - began);
        }
        const auto bits = 8 * static_cast<double>(link.status(1).received_bytes);
        state.counters["goodput_bps"] = bits / (link.now - 0.5);
        state.counters["share_of_best"] = bits / best_bits;
    }
}

//! An hour at full load with a tenth lost, and in every five minutes a fade and a
//! restart.
void link_hour(benchmark::State& state)
{
    for ([[maybe_unused]] const auto run : state) {
        link_simulation link{ modem_config() };
        std::mt19937 random(1);
        link.channel = [&](int, const link_burst&) {
            const bool is_lost =
                random() % 10 == 0 || std::fmod(link.now + 200, 300) < 60;
            return link_arrivals(is_lost ? 0 : 1, { 18 + 12 * std::sin(link.now / 3) });
        };
        const size_t before = heap_bytes();
        std::array<size_t, 2> peaks{};
        for (int second = 0; second < 3600; ++second) {
            link.saturate(second / 10 % 2, 1);
            if (second % 300 == 250) {
                link.restart(second / 300 % 2);
            }
            size_t& peak = peaks.at(second / 1800);
            peak = std::max(peak, heap_bytes() - before);
        }
        state.counters["peak_bytes_first_half"] = static_cast<double>(peaks[0]);
        state.counters["peak_bytes_second_half"] = static_cast<double>(peaks[1]);
    }
}

void run_once(benchmark::internal::Benchmark* job)
{
    job->Iterations(1)->Repetitions(1)->Unit(benchmark::kSecond);
}

const std::vector<double> snr_ramp = { 6, 10, 14, 18, 22, 26, 30, 26, 22, 18, 14, 10 };
const std::vector<double> snr_jumps = { 6, 30 };
BENCHMARK_CAPTURE(link_swing, awgn_ramp, "awgn", snr_ramp, 0.5)->Apply(run_once);
BENCHMARK_CAPTURE(link_swing, awgn_jumps, "awgn", snr_jumps, 2)->Apply(run_once);
BENCHMARK_CAPTURE(link_swing, eva_ramp, "eva", snr_ramp, 0.5)->Apply(run_once);
BENCHMARK_CAPTURE(link_swing, eva_jumps, "eva", snr_jumps, 2)->Apply(run_once);
BENCHMARK(link_hour)->Apply(run_once);

} // namespace
} // namespace gr::otfs::bench
