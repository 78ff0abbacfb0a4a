// SPDX-License-Identifier: GPL-3.0-or-later
// DFTs on vectors of eight floats. One pass splits a DFT into eight shorter ones, a
// transpose gives each of those a lane, and from then on no value changes its lane.

struct octet {
    vec8 re;
    vec8 im;
};

HWY_INLINE octet operator+(octet a, octet b)
{
    return { hn::Add(a.re, b.re), hn::Add(a.im, b.im) };
}

HWY_INLINE octet operator-(octet a, octet b)
{
    return { hn::Sub(a.re, b.re), hn::Sub(a.im, b.im) };
}

HWY_INLINE octet operator*(octet a, octet b)
{
    return { hn::NegMulAdd(a.im, b.im, hn::Mul(a.re, b.re)),
             hn::MulAdd(a.im, b.re, hn::Mul(a.re, b.im)) };
}

//! sum + factor * a
HWY_INLINE octet add_multiple(octet sum, double factor, octet a)
{
    const vec8 scale = hn::Set(d8, static_cast<float>(factor));
    return { hn::MulAdd(a.re, scale, sum.re), hn::MulAdd(a.im, scale, sum.im) };
}

//! Sets `low` to a - j b and `high` to a + j b.
HWY_INLINE void turned_butterfly(octet a, octet b, octet& low, octet& high)
{
    low = { hn::Add(a.re, b.im), hn::Sub(a.im, b.re) };
    high = { hn::Sub(a.re, b.im), hn::Add(a.im, b.re) };
}

//! The DFT of four, five or eight values, in place.
template <size_t size>
HWY_INLINE void short_dft(octet* x)
{
    if constexpr (size == 4) {
        const octet sums[] = { x[0] + x[2], x[1] + x[3] };
        turned_butterfly(x[0] - x[2], x[1] - x[3], x[1], x[3]);
        x[0] = sums[0] + sums[1];
        x[2] = sums[0] - sums[1];
    } else if constexpr (size == 5) {
        const octet sums[] = { x[1] + x[4], x[2] + x[3] };
        const octet differences[] = { x[1] - x[4], x[2] - x[3] };
#pragma GCC unroll 2
        for (int k = 1; k <= 2; ++k) {
            const double angle = 2 * M_PI * k / 5;
            octet cosines = x[0];
            octet sines{ hn::Zero(d8), hn::Zero(d8) };
            for (int i = 0; i < 2; ++i) {
                cosines = add_multiple(cosines, std::cos(angle * (i + 1)), sums[i]);
                sines = add_multiple(sines, std::sin(angle * (i + 1)), differences[i]);
            }
            turned_butterfly(cosines, sines, x[k], x[5 - k]);
        }
        x[0] = x[0] + sums[0] + sums[1];
    } else {
        octet even[] = { x[0], x[2], x[4], x[6] };
        octet odd[] = { x[1], x[3], x[5], x[7] };
        short_dft<4>(even);
        short_dft<4>(odd);
        const octet one{ hn::Add(odd[1].re, odd[1].im), hn::Sub(odd[1].im, odd[1].re) };
        const octet three{ hn::Sub(odd[3].re, odd[3].im), hn::Add(odd[3].im, odd[3].re) };
        x[0] = even[0] + odd[0];
        x[4] = even[0] - odd[0];
        x[1] = add_multiple(even[1], M_SQRT1_2, one);
        x[5] = add_multiple(even[1], -M_SQRT1_2, one);
        turned_butterfly(even[2], odd[2], x[2], x[6]);
        x[3] = add_multiple(even[3], -M_SQRT1_2, three);
        x[7] = add_multiple(even[3], M_SQRT1_2, three);
    }
}

//! The same for values that lie `step` apart. It calls put(k, bin).
template <size_t size, class Put>
HWY_INLINE void short_dft(const octet* x, size_t step, Put put)
{
    octet bins[size];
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
HWY_INLINE octet oriented(vec8 re, vec8 im)
{
    return is_inverse ? octet{ im, re } : octet{ re, im };
}

/*!
 * A DFT of `size` values in each lane, by decimation in frequency. It spoils x. Bin k
 * goes to vector k * step of `out`, and root i of that size is roots[i * step].
 */
template <bool is_inverse>
void lane_dfts(
    octet* x, size_t size, const gr_complex* roots, size_t step, gr_complex* out)
{
    const auto finish = [](auto radix,
                           const octet* part,
                           size_t apart,
                           gr_complex* to) OTFS_STEP {
        short_dft<radix>(part, 1, [&](size_t k, octet bin) OTFS_STEP {
            const auto [re, im] = oriented<is_inverse>(bin.re, bin.im);
            hn::Store(hn::InterleaveLower(d8, re, im), d8, floats(to + 8 * k * apart));
            hn::Store(
                hn::InterleaveUpper(d8, re, im), d8, floats(to + 8 * k * apart + 4));
        });
    };
    const std::integral_constant<size_t, 4> four;
    const std::integral_constant<size_t, 8> eight;
    const auto split = [&](auto radix) OTFS_STEP {
        const size_t rest = size / radix;
        for (size_t j = 0; j < rest; ++j) {
            short_dft<radix>(x + j, rest, [&](size_t i, octet bin) OTFS_STEP {
                const float* const root = floats(roots + i * j * step);
                x[j + i * rest] =
                    i == 0 ? bin
                           : bin * octet{ hn::Set(d8, root[0]), hn::Set(d8, root[1]) };
            });
        }
        for (size_t i = 0; i < radix; ++i, x += rest, out += 8 * step) {
            if (rest == 4) {
                finish(four, x, step * radix, out);
            } else if (rest == 8) {
                finish(eight, x, step * radix, out);
            } else {
                lane_dfts<is_inverse>(x, rest, roots, step * radix, out);
            }
        }
    };
    if (size == 8) {
        finish(eight, x, step, out);
    } else if (size == 16) {
        split(four);
    } else if (size % 5 == 0) {
        split(std::integral_constant<size_t, 5>());
    } else {
        split(eight);
    }
}

template <bool is_inverse>
void dft(const gr_complex* in, gr_complex* out, const gr_complex* twiddles, size_t size)
{
    const size_t eighth = size / 8;
    octet parts[max_dft_size / 8];
    for (size_t j = 0; j < eighth; j += 8) {
        octet bins[8];
#pragma GCC unroll 8
        for (size_t i = 0; i < 8; ++i) {
            const vec8 low = hn::Load(d8, floats(in + i * eighth + j));
            const vec8 high = hn::Load(d8, floats(in + i * eighth + j + 4));
            bins[i] = oriented<is_inverse>(
                { _mm256_shuffle_ps(low.raw, high.raw, 0b10'00'10'00) },
                { _mm256_shuffle_ps(low.raw, high.raw, 0b11'01'11'01) });
        }
        short_dft<8>(bins);
        vec8 re[8];
        vec8 im[8];
#pragma GCC unroll 8
        for (size_t i = 0; i < 8; ++i) {
            const float* const factors = floats(twiddles + 8 * (j + i));
            const octet twiddle{ hn::Load(d8, factors), hn::Load(d8, factors + 8) };
            const octet value = i == 0 ? bins[i] : bins[i] * twiddle;
            re[dft_lanes[i]] = value.re;
            im[dft_lanes[i]] = value.im;
        }
        transpose_eight(re);
        transpose_eight(im);
#pragma GCC unroll 8
        for (size_t i = 0; i < 8; ++i) {
            parts[j + dft_lanes[i]] = { re[i], im[i] };
        }
    }
    lane_dfts<is_inverse>(parts, eighth, twiddles + size, 1, out);
}
