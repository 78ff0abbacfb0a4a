// SPDX-License-Identifier: GPL-3.0-or-later
// DFTs with AVX2 and AVX-512. One pass splits a DFT into as many shorter ones as a vector
// has lanes, a transpose gives each of those a lane, and from then on no value changes
// its lane.

//! sum + factor * a
HWY_INLINE complex_vec add_multiple(complex_vec sum, double factor, complex_vec a)
{
    return moved(sum, a, splat(static_cast<float>(factor)));
}

//! Sets `low` to a - j b and `high` to a + j b.
HWY_INLINE void
turned_butterfly(complex_vec a, complex_vec b, complex_vec& low, complex_vec& high)
{
    low = { hn::Add(a.re, b.im), hn::Sub(a.im, b.re) };
    high = { hn::Sub(a.re, b.im), hn::Add(a.im, b.re) };
}

//! The DFT of four, five or eight values, in place.
template <size_t size>
HWY_INLINE void short_dft(complex_vec* x)
{
    if constexpr (size == 4) {
        const complex_vec sums[] = { plus(x[0], x[2]), plus(x[1], x[3]) };
        turned_butterfly(minus(x[0], x[2]), minus(x[1], x[3]), x[1], x[3]);
        x[0] = plus(sums[0], sums[1]);
        x[2] = minus(sums[0], sums[1]);
    } else if constexpr (size == 5) {
        const complex_vec sums[] = { plus(x[1], x[4]), plus(x[2], x[3]) };
        const complex_vec differences[] = { minus(x[1], x[4]), minus(x[2], x[3]) };
#pragma GCC unroll 2
        for (int k = 1; k <= 2; ++k) {
            const double angle = 2 * M_PI * k / 5;
            complex_vec cosines = x[0];
            complex_vec sines = complex_zero();
            for (int i = 0; i < 2; ++i) {
                cosines = add_multiple(cosines, std::cos(angle * (i + 1)), sums[i]);
                sines = add_multiple(sines, std::sin(angle * (i + 1)), differences[i]);
            }
            turned_butterfly(cosines, sines, x[k], x[5 - k]);
        }
        x[0] = plus(plus(x[0], sums[0]), sums[1]);
    } else {
        complex_vec even[] = { x[0], x[2], x[4], x[6] };
        complex_vec odd[] = { x[1], x[3], x[5], x[7] };
        short_dft<4>(even);
        short_dft<4>(odd);
        const complex_vec one{ hn::Add(odd[1].re, odd[1].im),
                               hn::Sub(odd[1].im, odd[1].re) };
        const complex_vec three{ hn::Sub(odd[3].re, odd[3].im),
                                 hn::Add(odd[3].im, odd[3].re) };
        x[0] = plus(even[0], odd[0]);
        x[4] = minus(even[0], odd[0]);
        x[1] = add_multiple(even[1], M_SQRT1_2, one);
        x[5] = add_multiple(even[1], -M_SQRT1_2, one);
        turned_butterfly(even[2], odd[2], x[2], x[6]);
        x[3] = add_multiple(even[3], -M_SQRT1_2, three);
        x[7] = add_multiple(even[3], M_SQRT1_2, three);
    }
}

//! The same for values that lie `step` apart. It calls put(k, bin).
template <size_t size, class Put>
HWY_INLINE void short_dft(const complex_vec* x, size_t step, Put put)
{
    complex_vec bins[size];
#pragma GCC unroll 8
    for (size_t i = 0; i < size; ++i) {
        bins[i] = x[i * step];
    }
    short_dft<size>(bins);
#pragma GCC unroll 8
    for (size_t k = 0; k < size; ++k) {
        put(k, bins[k]);
    }
}

//! Swapping real and imaginary parts on the way in and out makes a DFT its inverse.
template <bool is_inverse>
HWY_INLINE complex_vec oriented(complex_vec v)
{
    return is_inverse ? complex_vec(v.im, v.re) : v;
}

#if HWY_TARGET == HWY_AVX2
//! Eight values of one eighth of the input, in the order of dft_lane(). Only the
//! version for AVX-512 depends on the direction.
template <bool is_inverse>
HWY_INLINE complex_vec load_eighth(const gr_complex* in, size_t eighth, size_t size)
{
    const vec low = hn::Load(df, floats(in + eighth * size / 8));
    const vec high = hn::Load(df, floats(in + eighth * size / 8) + lanes);
    return { { _mm256_shuffle_ps(low.raw, high.raw, 0b10'00'10'00) },
             { _mm256_shuffle_ps(low.raw, high.raw, 0b11'01'11'01) } };
}

HWY_INLINE void store_bins(complex_vec bins, gr_complex* to)
{
    hn::Store(hn::InterleaveLower(df, bins.re, bins.im), df, floats(to));
    hn::Store(hn::InterleaveUpper(df, bins.re, bins.im), df, floats(to) + lanes);
}
#else
//! The same after a step of radix two: eight values for the even bins, then the odd.
template <bool is_inverse>
HWY_INLINE complex_vec load_eighth(const gr_complex* in, size_t eighth, size_t size)
{
    const vec early = hn::Load(df, floats(in + eighth * size / 16));
    const vec late = hn::Load(df, floats(in + eighth * size / 16 + size / 2));
    const vec even = hn::Add(early, late);
    vec odd = hn::Sub(early, late);
    if (eighth > 0) {
        const double angle =
            (is_inverse ? M_PI : -M_PI) * static_cast<double>(eighth) / 8;
        const auto sine = static_cast<float>(std::sin(angle));
        odd = hn::MulAdd(hn::Reverse2(df, odd),
                         hn::OddEven(splat(sine), splat(-sine)),
                         hn::Mul(odd, splat(static_cast<float>(std::cos(angle)))));
    }
    return { hn::ConcatEven(df, odd, even), hn::ConcatOdd(df, odd, even) };
}

HWY_INLINE void store_bins(complex_vec bins, gr_complex* to) { store_complex(bins, to); }
#endif

//! The last pass: a short DFT in each lane, whose bin k goes to vector k * step of `out`.
template <bool is_inverse, size_t size>
HWY_INLINE void finish_dfts(const complex_vec* x, size_t step, gr_complex* out)
{
    short_dft<size>(x, 1, [&](size_t k, complex_vec bin) OTFS_STEP {
        store_bins(oriented<is_inverse>(bin), out + lanes * k * step);
    });
}

//! A pass of decimation in frequency. Root i of that size is roots[i * step].
template <size_t radix>
HWY_INLINE void
split_dfts(complex_vec* x, size_t size, const gr_complex* roots, size_t step)
{
    const size_t rest = size / radix;
    short_dft<radix>(
        x, rest, [&](size_t i, complex_vec bin) OTFS_STEP { x[i * rest] = bin; });
    for (size_t j = 1; j < rest; ++j) {
        short_dft<radix>(x + j, rest, [&](size_t i, complex_vec bin) OTFS_STEP {
            x[j + i * rest] = i == 0 ? bin : product(bin, splat(roots[i * j * step]));
        });
    }
}

//! A DFT of 16 values in each lane, with `step` as in the two above. It spoils x.
template <bool is_inverse>
HWY_INLINE void
dfts_of_sixteen(complex_vec* x, const gr_complex* roots, size_t step, gr_complex* out)
{
    split_dfts<4>(x, 16, roots, step);
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; ++i) {
        finish_dfts<is_inverse, 4>(x + 4 * i, 4 * step, out + lanes * i * step);
    }
}

//! The same for 32 values or more.
template <bool is_inverse>
void lane_dfts(
    complex_vec* x, size_t size, const gr_complex* roots, size_t step, gr_complex* out)
{
    const size_t radix = size % 5 == 0 ? 5 : 8;
    const size_t rest = radix == 5 ? size / 5 : size / 8;
    if (radix == 5) {
        split_dfts<5>(x, size, roots, step);
    } else {
        split_dfts<8>(x, size, roots, step);
    }
    for (size_t i = 0; i < radix; ++i, x += rest, out += lanes * step) {
        if (rest == 4) {
            finish_dfts<is_inverse, 4>(x, step * radix, out);
        } else if (rest == 8) {
            finish_dfts<is_inverse, 8>(x, step * radix, out);
        } else if (rest == 16) {
            dfts_of_sixteen<is_inverse>(x, roots, step * radix, out);
        } else {
            lane_dfts<is_inverse>(x, rest, roots, step * radix, out);
        }
    }
}

//! The first pass, for eight values of each shorter DFT.
template <bool is_inverse>
HWY_INLINE void deal_to_lanes(const gr_complex* in,
                              const gr_complex* twiddles,
                              size_t size,
                              complex_vec* parts)
{
    complex_vec bins[8];
#pragma GCC unroll 8
    for (size_t i = 0; i < 8; ++i) {
        bins[i] = oriented<is_inverse>(load_eighth<is_inverse>(in, i, size));
    }
    short_dft<8>(bins);
    vec re[8];
    vec im[8];
#pragma GCC unroll 8
    for (size_t i = 0; i < 8; ++i) {
        const complex_vec value =
            i == 0 && lanes == 8
                ? bins[i]
                : product(bins[i], load_planar(floats(twiddles + lanes * i), lanes));
        re[dft_lane(i, lanes)] = value.re;
        im[dft_lane(i, lanes)] = value.im;
    }
    transpose_vectors<8>(re);
    transpose_vectors<8>(im);
#pragma GCC unroll 8
    for (size_t i = 0; i < 8; ++i) {
        parts[dft_lane(i, lanes)] = { re[i], im[i] };
    }
}

template <bool is_inverse>
void dft(const gr_complex* in, gr_complex* out, const gr_complex* twiddles, size_t size)
{
    // The two shortest sizes, which are those of most rows, are compiled on their own.
    if (size == 8 * lanes) {
        complex_vec parts[8];
        deal_to_lanes<is_inverse>(in, twiddles, 8 * lanes, parts);
        finish_dfts<is_inverse, 8>(parts, 1, out);
    } else if (size == 16 * lanes) {
        complex_vec parts[16];
        deal_to_lanes<is_inverse>(in, twiddles, 16 * lanes, parts);
        deal_to_lanes<is_inverse>(in + 8, twiddles + 8 * lanes, 16 * lanes, parts + 8);
        dfts_of_sixteen<is_inverse>(parts, twiddles + 16 * lanes, 1, out);
    } else {
        complex_vec parts[max_dft_size / lanes];
        for (size_t j = 0; j < size / lanes; j += 8) {
            deal_to_lanes<is_inverse>(in + j, twiddles + lanes * j, size, parts + j);
        }
        lane_dfts<is_inverse>(parts, size / lanes, twiddles + size, 1, out);
    }
}
