// SPDX-License-Identifier: GPL-3.0-or-later
// Compiles the kernels once for each instruction set.
#include "simd/kernels.h"

#include "simd/kernel_sets.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

// The layouts assume a vector length known at compile time.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128)
#define HWY_COMPILE_ALL_ATTAINABLE
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/kernels.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#define OTFS_HAS_AVX2 (HWY_ARCH_X86 && HWY_TARGET <= HWY_AVX2)

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::HWY_NAMESPACE {
namespace {

#include "simd/vector_ops-inl.h"

#include "simd/array_kernels-inl.h"
#include "simd/filter_kernels-inl.h"
#include "simd/ldpc_kernels-inl.h"
#include "simd/message_kernels-inl.h"
#include "simd/qam_kernels-inl.h"
#include "simd/rake_kernels-inl.h"
#include "simd/soft_kernels-inl.h"
#include "simd/stream_kernels-inl.h"
#include "simd/toeplitz_kernels-inl.h"

#include "simd/banded_kernels-inl.h"
#if OTFS_HAS_AVX2
#include "simd/dft_kernels-inl.h"
#endif

constexpr kernel_table make_table()
{
    kernel_table table{};
    table.vector_floats = lanes;
#if OTFS_HAS_AVX2
    table.forward_dft = dft<false>;
    table.inverse_dft = dft<true>;
#endif
    table.hadamard = hadamard;
    table.transpose = transpose;
    table.energy = energy;
    table.moments = moments;
    table.unzip = unzip;
    table.add_multiple = add_multiple;
    table.add_scaled = add_scaled;
    table.add_path = add_path;
    table.combine_maximal_ratio = combine_maximal_ratio;
    table.combine_equal_gain = combine_equal_gain;
    table.combine_selection = combine_selection;
    table.cancel = cancel;
    table.correct = correct;
    table.decide_hard = decide_hard;
    table.replace = replace;
    table.slice = slice;
    table.equalize = equalize;
    table.blend = blend;
    table.slicing_error = slicing_error;
    table.decide_soft = decide_soft;
    table.bit_llrs = bit_llrs<float>;
    table.byte_llrs = bit_llrs<byte_llr>;
    table.level_means = level_means;
    table.update_layer = update_layer;
    table.layer_holds = layer_holds;
    table.pass_messages = pass_messages;
    table.decide_with_priors = decide_with_priors;
    table.weighted_sum = weighted_sum;
    table.fir = fir;
    table.mix = mix;
    table.correlate_repeat = correlate_repeat;
    table.count_peaks = count_peaks;
    table.solve_toeplitz = solve_toeplitz;
    table.solve_banded = solve_banded;
    table.largest_slicing_error = largest_slicing_error;
    table.fit_lines = fit_lines;
    table.cancel_and_combine = cancel_and_combine;
    return table;
}

constexpr kernel_table table = make_table();

} // namespace
} // namespace gr::otfs::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs {

std::vector<kernel_set> usable_kernel_sets()
{
    std::vector<kernel_set> sets;
#if HWY_ARCH_ARM_A64
    // Highway would also ask for AES, which no kernel uses and a Raspberry Pi 4 lacks.
    const int64_t supported = HWY_NEON;
#else
    const int64_t supported = hwy::SupportedTargets();
#endif
    const auto offer = [&](const char* name, int64_t target, const kernel_table* table) {
        if (table != nullptr && (supported & target) != 0) {
            sets.push_back({ name, table });
        }
    };
    offer("avx512", HWY_AVX3, HWY_CHOOSE_AVX3(table));
    offer("avx2", HWY_AVX2, HWY_CHOOSE_AVX2(table));
    offer("sse4", HWY_SSE4, HWY_CHOOSE_SSE4(table));
    offer("neon", HWY_NEON, HWY_CHOOSE_NEON(table));
    sets.push_back({ "portable", HWY_CHOOSE_FALLBACK(table) });
    return sets;
}

} // namespace gr::otfs
#endif
