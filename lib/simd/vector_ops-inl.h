// SPDX-License-Identifier: GPL-3.0-or-later
// Helpers of the kernels. Like every -inl.h file here, kernels.cc includes it once for
// each instruction set, inside that set's namespace.

namespace hn = hwy::HWY_NAMESPACE;

using float_tag = hn::CappedTag<float, chunk>;
using vec = hn::Vec<float_tag>;
constexpr float_tag df;
constexpr size_t lanes = hn::MaxLanes(df);

// Keeps a division by a gain of zero finite. Channels are scaled to unit power.
constexpr float tiny_power = 1e-12F;

struct complex_vec {
    // Written out, since implicit constructors would lack the instruction set on aarch64.
    HWY_INLINE complex_vec() {} // NOLINT(modernize-use-equals-default)
    HWY_INLINE complex_vec(vec real, vec imag) : re(real), im(imag) {}

    vec re;
    vec im;
};

HWY_INLINE vec splat(float value) { return hn::Set(df, value); }

HWY_INLINE complex_vec splat(gr_complex value)
{
    return { splat(value.real()), splat(value.imag()) };
}

HWY_INLINE complex_vec complex_zero() { return { hn::Zero(df), hn::Zero(df) }; }

HWY_INLINE float sum_of(vec v) { return hn::GetLane(hn::SumOfLanes(df, v)); }

HWY_INLINE complex_vec load_planar(const float* re, size_t stride)
{
    return { hn::LoadU(df, re), hn::LoadU(df, re + stride) };
}

HWY_INLINE void store_planar(complex_vec v, float* re, size_t stride)
{
    hn::StoreU(v.re, df, re);
    hn::StoreU(v.im, df, re + stride);
}

HWY_INLINE complex_vec load_complex(const gr_complex* from)
{
#if HWY_TARGET == HWY_SCALAR
    return splat(*from);
#else
    const vec low = hn::LoadU(df, floats(from));
    const vec high = hn::LoadU(df, floats(from) + lanes);
    return { hn::ConcatEven(df, high, low), hn::ConcatOdd(df, high, low) };
#endif
}

HWY_INLINE void store_complex(complex_vec v, gr_complex* to)
{
#if HWY_TARGET == HWY_AVX3 // where Highway takes three times as many shuffles
    const __m512i low =
        _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    const __m512i high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
    _mm512_storeu_ps(floats(to), _mm512_permutex2var_ps(v.re.raw, low, v.im.raw));
    _mm512_storeu_ps(floats(to) + lanes,
                     _mm512_permutex2var_ps(v.re.raw, high, v.im.raw));
#else
    hn::StoreInterleaved2(v.re, v.im, df, floats(to));
#endif
}

/*!
 * The same two for work that treats every value alike. The first half of the values takes
 * the even lanes, which is quicker because none has to cross the vector.
 */
HWY_INLINE complex_vec load_shuffled(const gr_complex* from)
{
#if HWY_TARGET == HWY_SCALAR
    return splat(*from);
#else
    const vec low = hn::LoadU(df, floats(from));
    const vec high = hn::LoadU(df, floats(from) + lanes);
    return { hn::OddEven(hn::DupEven(high), low), hn::OddEven(high, hn::DupOdd(low)) };
#endif
}

HWY_INLINE void store_shuffled(complex_vec v, gr_complex* to)
{
#if HWY_TARGET == HWY_SCALAR
    store_complex(v, to);
#else
    hn::StoreU(hn::OddEven(hn::DupEven(v.im), v.re), df, floats(to));
    hn::StoreU(hn::OddEven(v.im, hn::DupOdd(v.re)), df, floats(to) + lanes);
#endif
}

//! Loads a vector, or the `left` values that remain and zeros.
HWY_INLINE vec load_up_to(const float* from, size_t left)
{
    if (HWY_LIKELY(left >= lanes)) {
        return hn::LoadU(df, from);
    }
    HWY_ALIGN float tail[lanes] = {};
    std::copy_n(from, left, tail);
    return hn::Load(df, tail);
}

HWY_INLINE complex_vec load_shuffled_up_to(const gr_complex* from, size_t left)
{
    if (HWY_LIKELY(left >= lanes)) {
        return load_shuffled(from);
    }
    std::array<gr_complex, lanes> tail{};
    std::copy_n(from, left, tail.begin());
    return load_shuffled(tail.data());
}

HWY_INLINE void store_up_to(vec v, float* to, size_t left)
{
    if (HWY_LIKELY(left >= lanes)) {
        hn::StoreU(v, df, to);
        return;
    }
    HWY_ALIGN float tail[lanes];
    hn::Store(v, df, tail);
    std::copy_n(tail, left, to);
}

//! Zeroes the lanes past the `left` values that remain.
HWY_INLINE vec keep_up_to(vec v, size_t left)
{
    return HWY_LIKELY(left >= lanes) ? v : hn::IfThenElseZero(hn::FirstN(df, left), v);
}

//! Calls step(i, left) for each vector. Inlined, only the last call tests `left`.
template <class Step>
HWY_INLINE void for_each_vector(size_t count, Step step)
{
    size_t i = 0;
    for (; i + lanes <= count; i += lanes) {
        step(i, lanes);
    }
    if (i < count) {
        step(i, count - i);
    }
}

#define OTFS_STEP HWY_ATTR __attribute__((always_inline))

HWY_INLINE vec norm(complex_vec a) { return hn::MulAdd(a.re, a.re, hn::Mul(a.im, a.im)); }

HWY_INLINE complex_vec plus(complex_vec a, complex_vec b)
{
    return { hn::Add(a.re, b.re), hn::Add(a.im, b.im) };
}

HWY_INLINE complex_vec minus(complex_vec a, complex_vec b)
{
    return { hn::Sub(a.re, b.re), hn::Sub(a.im, b.im) };
}

HWY_INLINE complex_vec scaled(complex_vec a, vec factor)
{
    return { hn::Mul(a.re, factor), hn::Mul(a.im, factor) };
}

HWY_INLINE complex_vec product(complex_vec a, complex_vec b)
{
    return { hn::NegMulAdd(a.im, b.im, hn::Mul(a.re, b.re)),
             hn::MulAdd(a.im, b.re, hn::Mul(a.re, b.im)) };
}

//! start + distance * slope
HWY_INLINE complex_vec moved(complex_vec start, complex_vec slope, vec distance)
{
    return { hn::MulAdd(slope.re, distance, start.re),
             hn::MulAdd(slope.im, distance, start.im) };
}

//! sum + a * b
HWY_INLINE complex_vec add_product(complex_vec sum, complex_vec a, complex_vec b)
{
    return { hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im)) };
}

//! sum - a * b
HWY_INLINE complex_vec subtract_product(complex_vec sum, complex_vec a, complex_vec b)
{
    return { hn::MulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, sum.re)),
             hn::NegMulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, sum.im)) };
}

//! sum + conj(a) * b
HWY_INLINE complex_vec add_matched(complex_vec sum, complex_vec a, complex_vec b)
{
    return { hn::MulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
             hn::NegMulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im)) };
}

/*!
 * exp(x) for x <= 0, to 6e-5: enough for probabilities, at a third of the work of
 * Highway's. The floor keeps it and its cube clear of slow subnormal numbers.
 */
HWY_INLINE vec decay(vec x)
{
    const hn::RebindToSigned<float_tag> di;
    const vec floored = hn::Max(x, splat(-25.0F));
    const auto octaves =
        hn::NearestInt(hn::Mul(floored, splat(static_cast<float>(M_LOG2E))));
    const vec rest = hn::NegMulAdd(
        hn::ConvertTo(df, octaves), splat(static_cast<float>(M_LN2)), floored);
    vec series = hn::MulAdd(rest, splat(1.0F / 24), splat(1.0F / 6));
    series = hn::MulAdd(series, rest, splat(0.5F));
    series = hn::MulAdd(hn::MulAdd(series, rest, splat(1.0F)), rest, splat(1.0F));
    return hn::Mul(
        series, hn::BitCast(df, hn::ShiftLeft<23>(hn::Add(octaves, hn::Set(di, 127)))));
}

#if HWY_TARGET != HWY_SCALAR
//! Transposes the matrix of `count` columns that fills so many vectors, row by row.
template <size_t count>
HWY_INLINE void transpose_vectors(vec* rows)
{
#if HWY_TARGET == HWY_AVX2
    // Only the last step crosses the halves of a vector, which is slow with AVX2.
    static_assert(count == 8);
#pragma GCC unroll 2
    for (vec* four : { rows, rows + 4 }) {
#pragma GCC unroll 2
        for (int round = 0; round < 2; ++round) {
            const vec old[] = { four[0], four[1], four[2], four[3] };
            four[0] = hn::InterleaveLower(df, old[0], old[2]);
            four[1] = hn::InterleaveUpper(df, old[0], old[2]);
            four[2] = hn::InterleaveLower(df, old[1], old[3]);
            four[3] = hn::InterleaveUpper(df, old[1], old[3]);
        }
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; ++i) {
        const vec low = rows[i];
        rows[i] = hn::ConcatLowerLower(df, rows[i + 4], low);
        rows[i + 4] = hn::ConcatUpperUpper(df, rows[i + 4], low);
    }
#else
    // Each unshuffle rotates the bits of (row, lane) by one place.
#pragma GCC unroll 4
    for (size_t stage = 1; stage < count; stage *= 2) {
        vec next[count];
#pragma GCC unroll 8
        for (size_t i = 0; i < count / 2; ++i) {
            next[i] = hn::ConcatEven(df, rows[2 * i + 1], rows[2 * i]);
            next[i + count / 2] = hn::ConcatOdd(df, rows[2 * i + 1], rows[2 * i]);
        }
#pragma GCC unroll 16
        for (size_t i = 0; i < count; ++i) {
            rows[i] = next[i];
        }
    }
#endif
}
#endif
