// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/elementwise.h"

#include "simd/kernels.h"

#include <algorithm>
#include <functional>
#include <volk/volk.h>

namespace gr::otfs {
namespace {

// VOLK picks each kernel at its first call, without a lock. So those calls are made here,
// while the library loads and no thread of ours runs.
[[maybe_unused]] const bool volk_is_ready = [] {
    gr_complex value = 0;
    gr_complex other = 0;
    split(&value, floats(&other), 1, 1);
    join(floats(&other), 1, &value, 1);
    scale(&value, gr_complex(1), &value, 1);
    conjugate(&value, &value, 1);
    squared_magnitudes(&value, floats(&other), 1);
    sum(&value, 1);
    sum(floats(&value), 1);
    dot(&value, floats(&other), 1);
    dot(floats(&value), floats(&other), 1);
    correlate(&value, &other, 1);
    return true;
}();

} // namespace

// For longer runs glibc uses `rep movsb`. On AMD's Zen 3 and 4 that is ten times slower
// if the two addresses lie close together within their pages, as those of large arrays
// do.
void copy_samples(const gr_complex* in, gr_complex* out, size_t count)
{
    constexpr size_t run = 256;
    for (size_t done = 0; done < count; done += run) {
        std::copy_n(in + done, std::min(run, count - done), out + done);
    }
}

void split(const gr_complex* in, float* out, size_t stride, size_t count)
{
    volk_32fc_deinterleave_32f_x2_u(out, out + stride, in, count);
}

void join(const float* in, size_t stride, gr_complex* out, size_t count)
{
    volk_32f_x2_interleave_32fc_u(out, in, in + stride, count);
}

void scale(const gr_complex* in, gr_complex factor, gr_complex* out, size_t count)
{
#if VOLK_VERSION >= 030100
    volk_32fc_s32fc_multiply2_32fc_u(out, in, &factor, count);
#else
    volk_32fc_s32fc_multiply_32fc_u(out, in, factor, count);
#endif
}

// VOLK's kernel for this has a version in ORC. The compiler puts this one on vectors.
void weigh(const gr_complex* in, const float* weights, gr_complex* out, size_t count)
{
    std::transform(weights, weights + count, in, out, std::multiplies<>());
}

// Written out, since the compiler puts no product of std::complex on vectors.
void add_products(const gr_complex* a,
                  const gr_complex* b,
                  gr_complex* sums,
                  size_t count)
{
    for (size_t i = 0; i < count; ++i) {
        sums[i] += gr_complex(a[i].real() * b[i].real() + a[i].imag() * b[i].imag(),
                              a[i].imag() * b[i].real() - a[i].real() * b[i].imag());
    }
}

void products(const gr_complex* a, const gr_complex* b, gr_complex* out, size_t count)
{
    volk_32fc_x2_multiply_conjugate_32fc_u(out, a, b, count);
}

void conjugate(const gr_complex* in, gr_complex* out, size_t count)
{
    volk_32fc_conjugate_32fc_u(out, in, count);
}

void squared_magnitudes(const gr_complex* in, float* out, size_t count)
{
    volk_32fc_magnitude_squared_32f_u(out, in, count);
}

double energy(const gr_complex* values, size_t count)
{
    return kernels().energy(floats(values), 2 * count);
}

gr_complexd sum(const gr_complex* values, size_t count)
{
    // Short runs in float, their sums in double: accurate for any frame size.
    constexpr size_t run = 1024;
    gr_complexd total = 0;
    for (size_t start = 0; start < count; start += run) {
        gr_complex part;
        volk_32fc_accumulator_s32fc_u(
            &part, values + start, std::min(run, count - start));
        total += part;
    }
    return total;
}

float sum(const float* values, size_t count)
{
    float total = 0;
    volk_32f_accumulator_s32f_u(&total, values, count);
    return total;
}

gr_complex dot(const gr_complex* values, const float* weights, size_t count)
{
    gr_complex total;
    volk_32fc_32f_dot_prod_32fc_u(&total, values, weights, count);
    return total;
}

float dot(const float* a, const float* b, size_t count)
{
    float total = 0;
    volk_32f_x2_dot_prod_32f_u(&total, a, b, count);
    return total;
}

gr_complex correlate(const gr_complex* a, const gr_complex* b, size_t count)
{
    gr_complex total;
    volk_32fc_x2_conjugate_dot_prod_32fc_u(&total, a, b, count);
    return total;
}

} // namespace gr::otfs
