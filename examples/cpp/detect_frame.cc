// SPDX-License-Identifier: GPL-3.0-or-later
// One frame through two moving paths and the default detector.
#include <algorithm>
#include <gnuradio/otfs/detector.h>
#include <gnuradio/otfs/modulation.h>
#include <iostream>
#include <random>

int main()
{
    namespace otfs = gr::otfs;
    const otfs::frame_config frame(512, 128, 32, 16);
    const std::vector<otfs::path> paths = { { 0.8F, 0, 5.5 }, { { 0, 0.6F }, 7, -12.2 } };

    std::mt19937 engine;
    std::vector<uint8_t> bits(frame.bits());
    std::generate(bits.begin(), bits.end(), [&] { return engine() & 1U; });
    const auto sent = otfs::modulate(frame, otfs::map_bits(frame, bits));

    otfs::detector detector(frame);
    const otfs::detection& result =
        detector.detect(otfs::apply_channel(frame, sent, paths), paths, 0);
    const bool is_exact = otfs::demap_symbols(frame, result.symbols) == bits;
    std::cout << bits.size()
              << (is_exact ? " bits, all correct\n" : " bits, some wrong\n");
    return is_exact ? 0 : 1;
}
