// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_decoder.h"
#include "received_frames.h"

namespace gr::otfs::bench {
namespace {

//! The paper's word, with loading, a syndrome check after each iteration, and reading
//! out.
void ldpc_five_iterations(benchmark::State& state)
{
    const ldpc_code code(2048, 4096);
    ldpc_decoder subject(code);
    std::vector<byte_llr> llrs;
    for (const uint8_t bit : random_bits(code.coded_bits(), 0)) {
        llrs.push_back(bit != 0 ? -8 : 12); // no codeword, so nothing stops early
    }
    std::vector<uint8_t> bits(code.info_bits());
    for ([[maybe_unused]] auto iteration : state) {
        subject.load(llrs.data(), llrs.size());
        if (subject.decode(5)) {
            state.SkipWithError("the decoder stopped early");
            break;
        }
        subject.read_info(bits.data());
    }
    state.counters["info_bits"] = { static_cast<double>(bits.size()),
                                    benchmark::Counter::kIsIterationInvariantRate };
}

BENCHMARK(ldpc_five_iterations)->Unit(benchmark::kMicrosecond);

} // namespace
} // namespace gr::otfs::bench
