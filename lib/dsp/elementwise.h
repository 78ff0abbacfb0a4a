// SPDX-License-Identifier: GPL-3.0-or-later
// Stock element-wise work, which VOLK does. These call its kernels for unaligned data, so
// that rounding does not depend on where an array lies, and a seed repeats to the bit.
// None of them has a version in ORC, which leaves the calling thread flushing subnormal
// numbers to zero.
#pragma once

#include <cstddef>
#include <gnuradio/gr_complex.h>

namespace gr::otfs {

//! `out` may overlap `in` only if it comes first.
void copy_samples(const gr_complex* in, gr_complex* out, size_t count);

//! Complex values to planar ones, with the imaginary parts `stride` after the real.
void split(const gr_complex* in, float* out, size_t stride, size_t count);
void join(const float* in, size_t stride, gr_complex* out, size_t count);

void scale(const gr_complex* in, gr_complex factor, gr_complex* out, size_t count);
void weigh(const gr_complex* in, const float* weights, gr_complex* out, size_t count);
//! sums += a * conj(b)
void add_products(const gr_complex* a,
                  const gr_complex* b,
                  gr_complex* sums,
                  size_t count);
//! out = a * conj(b)
void products(const gr_complex* a, const gr_complex* b, gr_complex* out, size_t count);
void conjugate(const gr_complex* in, gr_complex* out, size_t count);
void squared_magnitudes(const gr_complex* in, float* out, size_t count);

double energy(const gr_complex* values, size_t count);
gr_complexd sum(const gr_complex* values, size_t count);
float sum(const float* values, size_t count);
//! The sum of values[i] * weights[i]. VOLK 2.5 needs the weights aligned all the same.
gr_complex dot(const gr_complex* values, const float* weights, size_t count);
float dot(const float* a, const float* b, size_t count);
//! The sum of a[i] * conj(b[i]).
gr_complex correlate(const gr_complex* a, const gr_complex* b, size_t count);

} // namespace gr::otfs
