// SPDX-License-Identifier: GPL-3.0-or-later
// detector.h promises that a frame like an earlier one allocates nothing.
#include "heap_use.h"

#include <gnuradio/otfs/detector.h>
#include <gnuradio/otfs/modulation.h>
#include <iostream>

using namespace gr::otfs;

namespace {

size_t allocations_of(const frame_config& frame, const char* algorithm, size_t antennas)
{
    const std::vector<path> paths = { { 0.7F, 0, 2.3 }, { 0.7F, 3, -2.6 } };
    std::vector<uint8_t> bits(frame.bits());
    for (size_t i = 0; i < bits.size(); ++i) {
        bits[i] = i * i / 7 % 2;
    }
    const std::vector samples(
        antennas, apply_channel(frame, modulate(frame, map_bits(frame, bits)), paths));
    const std::vector<channel_state> channels(antennas, paths);
    const std::vector noise_vars(antennas, 1e-3);
    detector_config config;
    config.algorithm = algorithm;
    config.llrs = true;
    detector subject(frame, config);
    subject.detect(samples, channels, noise_vars);

    const size_t before = bench::allocations();
    subject.detect(samples, channels, noise_vars);
    return bench::allocations() - before;
}

} // namespace

int main()
{
    int failed = 0;
    int passed = 0;
    for (const std::string guard : { "zp", "cp", "rcp", "rzp" }) {
        const int null_rows = guard == "zp" ? 4 : 0;
        const frame_config frame(32, 16, null_rows, 64, guard, 4 - null_rows);
        for (const std::string algorithm :
             { "auto", "rake", "soft_rake", "lmmse", "mpa" }) {
            if (algorithm == "mpa" && guard != "zp") {
                continue;
            }
            const size_t antennas = algorithm == "mpa" ? 1 : 2;
            const size_t count = allocations_of(frame, algorithm.c_str(), antennas);
            ++(count > 0 ? failed : passed);
            if (count > 0) {
                std::cout << algorithm << " on " << guard << " allocates " << count
                          << " times\n";
            }
        }
    }
    std::cout << passed << " passed, " << failed << " failed\n";
    return failed > 0 || bench::allocations() == 0 ? 1 : 0;
}
