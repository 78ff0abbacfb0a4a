// SPDX-License-Identifier: GPL-3.0-or-later
// The kernels of ours that do a job which VOLK can do too, each beside VOLK's way.
#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "simd/kernels.h"

#include <algorithm>
#include <benchmark/benchmark.h>
#include <volk/volk.h>

namespace gr::otfs::bench {
namespace {

struct operands {
    static constexpr size_t count = 1024; // complex values, which stay in the L1 cache

    aligned_vector<gr_complex> in = aligned_vector<gr_complex>(2 * count, { 1, -1 });
    aligned_vector<gr_complex> out = in;
    aligned_vector<gr_complex> spare = in;
    aligned_vector<float> taps = aligned_vector<float>(32, 0.1F);
};

template <class Work>
void time_samples(benchmark::State& state, Work work)
{
    for ([[maybe_unused]] auto iteration : state) {
        work();
        benchmark::ClobberMemory();
    }
    state.SetItemsProcessed(state.iterations() * int64_t{ operands::count });
}

void versus_volk_rotate(benchmark::State& state, bool is_ours)
{
    operands o;
    mixer ours(0.1);
    const gr_complex step = phasor(0.1);
    gr_complex phase = 1;
    time_samples(state, [&] {
        if (is_ours) {
            return ours.process(o.in.data(), o.out.data(), operands::count);
        }
#if VOLK_VERSION >= 030100
        volk_32fc_s32fc_x2_rotator2_32fc(
            o.out.data(), o.in.data(), &step, &phase, operands::count);
#else
        volk_32fc_s32fc_x2_rotator_32fc(o.out.data(), o.in.data(), step, &phase, operands::count);
#endif
    });
}

void versus_volk_energy(benchmark::State& state, bool is_ours)
{
    operands o;
    const float* values = floats(o.in.data());
    time_samples(state, [&] {
        float energy = 0;
        if (is_ours) {
            energy = static_cast<float>(kernels().energy(values, 2 * operands::count));
        } else {
            volk_32f_x2_dot_prod_32f(&energy, values, values, 2 * operands::count);
        }
        benchmark::DoNotOptimize(energy);
    });
}

void versus_volk_blend(benchmark::State& state, bool is_ours)
{
    operands o;
    const float* x = floats(o.in.data());
    const float* y = floats(&o.in[operands::count]);
    float* out = floats(o.out.data());
    time_samples(state, [&] {
        if (is_ours) {
            return kernels().blend(2, x, 3, y, out, 2 * operands::count);
        }
        volk_32f_s32f_multiply_32f(out, x, 2, 2 * operands::count);
        volk_32f_s32f_multiply_32f(floats(o.spare.data()), y, 3, 2 * operands::count);
        volk_32f_x2_add_32f(out, out, floats(o.spare.data()), 2 * operands::count);
    });
}

void versus_volk_add_multiple(benchmark::State& state, bool is_ours)
{
    operands o;
    time_samples(state, [&] {
        if (is_ours) {
            return kernels().add_multiple(
                o.in.data(), { 0, 1 }, o.out.data(), operands::count);
        }
        scale(o.in.data(), { 0, 1 }, o.spare.data(), operands::count);
        volk_32fc_x2_add_32fc(
            o.out.data(), o.out.data(), o.spare.data(), operands::count);
    });
}

void versus_volk_filter(benchmark::State& state, bool is_ours)
{
    operands o;
    const size_t offset = 0;
    time_samples(state, [&] {
        if (is_ours) {
            return kernels().fir(floats(o.in.data()),
                                 &offset,
                                 1,
                                 o.taps.data(),
                                 o.taps.size(),
                                 floats(o.out.data()),
                                 2 * operands::count);
        }
        for (size_t i = 0; i < operands::count; ++i) {
            volk_32fc_32f_dot_prod_32fc(
                &o.out[i], &o.in[i], o.taps.data(), o.taps.size());
        }
    });
}

BENCHMARK_CAPTURE(versus_volk_rotate, ours, true);
BENCHMARK_CAPTURE(versus_volk_rotate, volk, false);
BENCHMARK_CAPTURE(versus_volk_energy, ours, true);
BENCHMARK_CAPTURE(versus_volk_energy, volk, false);
BENCHMARK_CAPTURE(versus_volk_blend, ours, true);
BENCHMARK_CAPTURE(versus_volk_blend, volk, false);
BENCHMARK_CAPTURE(versus_volk_add_multiple, ours, true);
BENCHMARK_CAPTURE(versus_volk_add_multiple, volk, false);
BENCHMARK_CAPTURE(versus_volk_filter, ours, true);
BENCHMARK_CAPTURE(versus_volk_filter, volk, false);

} // namespace
} // namespace gr::otfs::bench
