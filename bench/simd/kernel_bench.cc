// SPDX-License-Identifier: GPL-3.0-or-later
// Each kernel alone on data in cache, in floating-point operations a second, beside the
// core's peak. A multiply-add counts as two.
#include "detect/workspace.h"
#include "received_frames.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace gr::otfs::bench {
namespace {

template <class Work>
void time_flops(benchmark::State& state, size_t flops, Work work)
{
    for ([[maybe_unused]] auto iteration : state) {
        work();
    }
    state.counters["flops"] = { static_cast<double>(flops),
                                benchmark::Counter::kIsIterationInvariantRate };
}

#if defined(__x86_64__)
constexpr size_t peak_rounds = 1000;
constexpr size_t peak_chains = 12; // enough to fill two pipes of latency four

// The empty asm statements keep the compiler from merging or dropping the chains.
__attribute__((target("avx512f"))) void multiply_add_512()
{
    __m512 sums[peak_chains] = {};
    for (size_t round = 0; round < peak_rounds; ++round) {
#pragma GCC unroll 12
        for (__m512& sum : sums) {
            sum = _mm512_fmadd_ps(sum, sum, sum);
            asm volatile("" : "+v"(sum));
        }
    }
}

__attribute__((target("avx2,fma"))) void multiply_add_256()
{
    __m256 sums[peak_chains] = {};
    for (size_t round = 0; round < peak_rounds; ++round) {
#pragma GCC unroll 12
        for (__m256& sum : sums) {
            sum = _mm256_fmadd_ps(sum, sum, sum);
            asm volatile("" : "+x"(sum));
        }
    }
}

void kernel_fma_peak(benchmark::State& state)
{
    const size_t lanes = kernels().vector_floats;
    if (lanes < 8) {
        state.SkipWithError("this instruction set has no multiply-add");
    }
    time_flops(state,
               2 * lanes * peak_rounds * peak_chains,
               lanes == 16 ? multiply_add_512 : multiply_add_256);
}

BENCHMARK(kernel_fma_peak);
#endif

enum class kernel {
    combine,
    cancel,
    cancel_and_combine,
    decide_hard,
    equalize,
    dft_128,
    fir,
    add_path
};

void kernel_rate(benchmark::State& state, kernel which)
{
    constexpr size_t n = 128;
    constexpr size_t taps = 9;
    constexpr size_t terms = 32;
    const frame_config frame(512, n, 32, 16);
    const test_frame f = paper_frames(frame, 20, 1)[0];
    workspace work(frame);
    work.load(reception_of(frame, f.samples, f.channel, f.noise_var), 0);
    const kernel_table& k = kernels();
    const tap_row row = work.taps.row(0);
    const planar_rows residual = work.residual.from_row(0);
    const symbol_row symbols = work.combine_row(0, 0);
    const aligned_vector<gr_complex> in(f.samples.begin(), f.samples.begin() + 8 * n);
    aligned_vector<gr_complex> out(in.size());
    const fft transform(n);
    const size_t offset = 0;
    const path_run path{ in.data(), 10, 1, floats(in.data()), 4 * n };

    switch (which) {
    case kernel::combine:
        return time_flops(state, 12 * taps * n, [&] {
            k.combine_maximal_ratio(row, residual, 0, out.data());
        });
    case kernel::cancel:
        return time_flops(
            state, 12 * taps * n, [&] { k.cancel(row, out.data(), residual); });
    case kernel::cancel_and_combine:
        return time_flops(state, 24 * taps * n, [&] {
            std::fill_n(out.begin(), n, gr_complex());
            k.cancel_and_combine(row, out.data(), residual, nullptr);
        });
    case kernel::decide_hard:
        return time_flops(
            state, 30 * n, [&] { k.decide_hard(symbols, work.constellation.axis(), 0); });
    case kernel::equalize:
        return time_flops(state, 25 * (4 * n), [&] {
            k.equalize(in.data(), &in[4 * n], 1, 1, 1, out.data(), 4 * n);
        });
    case kernel::dft_128: // the customary 5 N log2(N)
        return time_flops(
            state, 5 * n * 7, [&] { transform.forward(in.data(), out.data()); });
    case kernel::fir:
        return time_flops(state, 2 * terms * n, [&] {
            k.fir(floats(in.data()),
                  &offset,
                  1,
                  floats(in.data()),
                  terms,
                  floats(out.data()),
                  n);
        });
    case kernel::add_path:
        return time_flops(state, 94 * (4 * n), [&] {
            k.add_path(path, floats(&in[n]), 4 * n, floats(out.data()), 4 * n, 4 * n);
        });
    }
}

BENCHMARK_CAPTURE(kernel_rate, combine, kernel::combine);
BENCHMARK_CAPTURE(kernel_rate, cancel, kernel::cancel);
BENCHMARK_CAPTURE(kernel_rate, cancel_and_combine, kernel::cancel_and_combine);
BENCHMARK_CAPTURE(kernel_rate, decide_hard, kernel::decide_hard);
BENCHMARK_CAPTURE(kernel_rate, equalize, kernel::equalize);
BENCHMARK_CAPTURE(kernel_rate, dft_128, kernel::dft_128);
BENCHMARK_CAPTURE(kernel_rate, fir, kernel::fir);
BENCHMARK_CAPTURE(kernel_rate, add_path, kernel::add_path);

} // namespace
} // namespace gr::otfs::bench
