// SPDX-License-Identifier: GPL-3.0-or-later
// Transforms. In the last pass of a DFT, eight DFTs of every eighth value become the DFT
// of all.

struct four_bins {
    complex_vec at[4];
};

HWY_INLINE four_bins dft_of_four(complex_vec a,
                                 complex_vec b,
                                 complex_vec c,
                                 complex_vec d)
{
    const complex_vec even = minus(a, c);
    const complex_vec odd = minus(b, d);
    return { { plus(plus(a, c), plus(b, d)),
               { hn::Add(even.re, odd.im), hn::Sub(even.im, odd.re) },
               minus(plus(a, c), plus(b, d)),
               { hn::Sub(even.re, odd.im), hn::Add(even.im, odd.re) } } };
}

// Swapping real and imaginary parts on the way in and out makes a DFT its inverse.
template <bool is_inverse>
void merge_eighths(gr_complex* values, const float* twiddles, size_t eighth)
{
    const auto oriented = [](complex_vec v) OTFS_STEP {
        return is_inverse ? complex_vec{ v.im, v.re } : v;
    };
    const vec root_half = splat(static_cast<float>(M_SQRT1_2));
    for (size_t k = 0; k < eighth; k += lanes) {
        const auto part = [&](size_t i) OTFS_STEP {
            const complex_vec value = oriented(load_complex(values + i * eighth + k));
            return i == 0 ? value
                          : product(value,
                                    load_planar(twiddles + 2 * i * eighth + k, eighth));
        };
        const four_bins even = dft_of_four(part(0), part(2), part(4), part(6));
        four_bins odd = dft_of_four(part(1), part(3), part(5), part(7));
        const complex_vec one = scaled(odd.at[1], root_half);
        const complex_vec three = scaled(odd.at[3], root_half);
        odd.at[1] = { hn::Add(one.re, one.im), hn::Sub(one.im, one.re) };
        odd.at[2] = { odd.at[2].im, hn::Neg(odd.at[2].re) };
        odd.at[3] = { hn::Sub(three.im, three.re), hn::Neg(hn::Add(three.re, three.im)) };
#pragma GCC unroll 4
        for (size_t i = 0; i < 4; ++i) {
            store_complex(oriented(plus(even.at[i], odd.at[i])), values + i * eighth + k);
            store_complex(oriented(minus(even.at[i], odd.at[i])),
                          values + (i + 4) * eighth + k);
        }
    }
}

void hadamard(gr_complex* values, size_t count)
{
    float* const first = floats(values);
    const size_t size = 2 * count;
    size_t span = 2; // floats between the two values of a butterfly
#if HWY_TARGET != HWY_SCALAR
    if (size >= lanes) { // the butterflies within a vector
        const hn::RebindToSigned<float_tag> di;
        const auto places = hn::Iota(di, 0);
        for (; span < lanes; span *= 2) {
            const auto bit = hn::Set(di, static_cast<int32_t>(span));
            const auto partners = hn::IndicesFromVec(df, hn::Xor(places, bit));
            const vec signs = hn::IfThenElse(
                hn::RebindMask(df, hn::TestBit(places, bit)), splat(-1.0F), splat(1.0F));
            for (size_t i = 0; i < size; i += lanes) {
                const vec own = hn::LoadU(df, first + i);
                hn::StoreU(hn::MulAdd(signs, own, hn::TableLookupLanes(own, partners)),
                           df,
                           first + i);
            }
        }
    }
#endif
    for (; span < size; span *= 2) {
        for (float* low = first; low < first + size; low += 2 * span) {
            for_each_vector(span, [&](size_t i, size_t left) OTFS_STEP {
                const vec a = load_up_to(low + i, left);
                const vec b = load_up_to(low + span + i, left);
                store_up_to(hn::Add(a, b), low + i, left);
                store_up_to(hn::Sub(a, b), low + span + i, left);
            });
        }
    }
}
