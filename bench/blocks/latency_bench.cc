// SPDX-License-Identifier: GPL-3.0-or-later
// From a burst's last sample to its packet, in a flowgraph that is fed in real time.
#include "sim/radio_channel.h"

#include <benchmark/benchmark.h>
#include <gnuradio/otfs/burst_transmitter.h>
#include <gnuradio/otfs/receiver.h>
#include <gnuradio/sync_block.h>
#include <gnuradio/top_block.h>
#include <thread>

namespace gr::otfs::bench {
namespace {

using steady_time = std::chrono::steady_clock::time_point;

//! Gives samples in pieces as a radio does, and notes when each burst's last one left.
class paced_source : public gr::sync_block
{
public:
    paced_source(const modem_config& modem, std::vector<gr_complex> samples)
        : gr::sync_block("paced_source",
                         gr::io_signature::make(0, 0, 0),
                         gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_modem(modem),
          d_samples(std::move(samples))
    {
    }

    int work(int room,
             gr_vector_const_void_star& /*inputs*/,
             gr_vector_void_star& outputs) override
    {
        const size_t first = nitems_written(0);
        if (first == d_samples.size()) {
            return WORK_DONE;
        }
        if (first == 0) {
            d_start = std::chrono::steady_clock::now();
        }
        const size_t burst = d_modem.burst_samples();
        const size_t count = std::min({ piece,
                                        static_cast<size_t>(room),
                                        burst - first % burst,
                                        d_samples.size() - first });
        std::this_thread::sleep_until(
            d_start + std::chrono::duration<double>(static_cast<double>(first + count) /
                                                    d_modem.sample_rate));
        std::copy_n(&d_samples[first], count, static_cast<gr_complex*>(outputs[0]));
        if ((first + count) % burst == 0) {
            burst_ends.push_back(std::chrono::steady_clock::now());
        }
        return static_cast<int>(count);
    }

    std::vector<steady_time> burst_ends;

private:
    static constexpr size_t piece = 1024; // samples

    const modem_config d_modem;
    const std::vector<gr_complex> d_samples;
    steady_time d_start;
};

//! Full bursts without gaps, through EVA with fractional delays at 20 dB.
std::vector<gr_complex> burst_train(const modem_config& modem, size_t bursts)
{
    const std::vector<std::vector<uint8_t>> packets(
        bursts, std::vector<uint8_t>(modem.payload_bytes(16, "1/2")));
    const std::vector<gr_complex> sent = transmit(modem, packets, { 16, "1/2" });
    channel_config eva("eva");
    eva.fractional_delay = true;
    radio_channel air(modem, eva, { 20, 5e3, 0 }, 1, 0);
    std::vector<gr_complex> heard;
    air.process(sent.data(), sent.size(), heard);
    return heard;
}

void packet_latency(benchmark::State& state, const char* profile)
{
    const modem_config modem(profile);
    const auto bursts = static_cast<size_t>(1.5e7) / modem.burst_samples();
    const auto source =
        gnuradio::make_block_sptr<paced_source>(modem, burst_train(modem, bursts));
    const receiver::sptr listener = receiver::make(modem, receiver_config());
    std::vector<std::pair<size_t, steady_time>> arrivals;
    listener->set_packet_handler([&](const pmt::pmt_t& pdu) {
        const pmt::pmt_t number =
            pmt::dict_ref(pmt::car(pdu), pmt::intern("sequence"), pmt::PMT_NIL);
        arrivals.emplace_back(pmt::to_long(number), std::chrono::steady_clock::now());
    });
    const gr::top_block_sptr graph = gr::make_top_block("latency");
    graph->connect(source, 0, listener, 0);
    for ([[maybe_unused]] auto iteration : state) {
        graph->run();
    }

    std::vector<double> delays_us;
    for (const auto& [number, time] : arrivals) {
        if (number < source->burst_ends.size()) {
            delays_us.push_back(std::chrono::duration<double, std::micro>(
                                    time - source->burst_ends[number])
                                    .count());
        }
    }
    if (delays_us.size() < bursts * 9 / 10) {
        return state.SkipWithError("over a tenth of the packets did not arrive");
    }
    std::sort(delays_us.begin(), delays_us.end());
    state.counters["packets"] = static_cast<double>(delays_us.size());
    state.counters["median_us"] = delays_us[delays_us.size() / 2];
    state.counters["p99_us"] = delays_us[delays_us.size() * 99 / 100];
}

BENCHMARK_CAPTURE(packet_latency, low_latency, "low_latency")
    ->Iterations(1)
    ->UseRealTime();
BENCHMARK_CAPTURE(packet_latency, standard, "standard")->Iterations(1)->UseRealTime();

} // namespace
} // namespace gr::otfs::bench
