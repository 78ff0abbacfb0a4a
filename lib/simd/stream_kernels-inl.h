// SPDX-License-Identifier: GPL-3.0-or-later
// Work on streams of complex samples: filtering, mixing and counting peaks.

//! Loads a vector, or the `left` values that remain and zeros.
HWY_INLINE complex_vec load_complex_up_to(const gr_complex* from, size_t left)
{
    if (HWY_LIKELY(left >= lanes)) {
        return load_complex(from);
    }
    std::array<gr_complex, lanes> tail{};
    std::copy_n(from, left, tail.begin());
    return load_complex(tail.data());
}

void weighted_sum(const float* in,
                  const size_t* offsets,
                  const float* weights,
                  size_t terms,
                  float* out,
                  size_t count)
{
    constexpr size_t ways = 4; // independent sums hide the latency of each
    for (size_t i = 0; i < count; i += ways * lanes) {
        vec sums[ways] = { hn::Zero(df), hn::Zero(df), hn::Zero(df), hn::Zero(df) };
        for (size_t j = 0; j < terms; ++j) {
            const float* values = in + offsets[j] + i;
#pragma GCC unroll 4
            for (size_t way = 0; way < ways; ++way) {
                sums[way] = hn::MulAdd(
                    splat(weights[j]), hn::LoadU(df, values + way * lanes), sums[way]);
            }
        }
#pragma GCC unroll 4
        for (size_t way = 0; way < ways; ++way) {
            if (const size_t at = i + way * lanes; at < count) {
                store_up_to(sums[way], out + at, count - at);
            }
        }
    }
}

void mix(const gr_complex* in,
         gr_complex offset,
         gr_complex rotation,
         const float* phasors,
         size_t stride,
         gr_complex* out,
         size_t count)
{
    const complex_vec shift = splat(offset);
    for (size_t i = 0; i < count; i += lanes) {
        const complex_vec value = load_complex_up_to(in + i, count - i);
        const complex_vec mixed =
            product(product(splat(rotation), load_planar(phasors + i, stride)),
                    { hn::Sub(value.re, shift.re), hn::Sub(value.im, shift.im) });
        if (HWY_LIKELY(i + lanes <= count)) {
            store_complex(mixed, out + i);
        } else {
            std::array<gr_complex, lanes> tail;
            store_complex(mixed, tail.data());
            std::copy_n(tail.begin(), count - i, out + i);
        }
    }
}

size_t count_peaks(const gr_complex* values, size_t count, float level)
{
    size_t peaks = 0;
    for (size_t i = 0; i < count; i += lanes) {
        const complex_vec value = load_complex_up_to(values + i, count - i);
        peaks += hn::CountTrue(
            df, hn::Ge(hn::Max(hn::Abs(value.re), hn::Abs(value.im)), splat(level)));
    }
    return peaks;
}
