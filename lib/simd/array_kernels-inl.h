// SPDX-License-Identifier: GPL-3.0-or-later
// Rearranging and summing arrays.

HWY_INLINE void transpose_tile(
    const float* in, size_t in_stride, float* out, size_t out_stride, vec scale)
{
    vec rows[lanes];
#pragma GCC unroll 16
    for (size_t i = 0; i < lanes; ++i) {
        rows[i] = hn::Mul(hn::LoadU(df, in + i * in_stride), scale);
    }
#if HWY_TARGET != HWY_SCALAR
    transpose_vectors<lanes>(rows);
#endif
#pragma GCC unroll 16
    for (size_t i = 0; i < lanes; ++i) {
        hn::StoreU(rows[i], df, out + i * out_stride);
    }
}

void transpose(const float* in,
               size_t in_stride,
               float* out,
               size_t out_stride,
               size_t rows,
               size_t columns,
               float scale)
{
    const size_t tiled_rows = rows / lanes * lanes;
    const size_t tiled_columns = columns / lanes * lanes;
    for (size_t r = 0; r < tiled_rows; r += lanes) {
        for (size_t c = 0; c < tiled_columns; c += lanes) {
            transpose_tile(in + r * in_stride + c,
                           in_stride,
                           out + c * out_stride + r,
                           out_stride,
                           splat(scale));
        }
    }
    for (size_t r = 0; r < rows; ++r) {
        for (size_t c = r < tiled_rows ? tiled_columns : 0; c < columns; ++c) {
            out[c * out_stride + r] = scale * in[r * in_stride + c];
        }
    }
}

HWY_INLINE complex_vec add_squares(complex_vec sums, complex_vec v)
{
    return { hn::MulAdd(v.re, v.re, sums.re), hn::MulAdd(v.im, v.im, sums.im) };
}

double energy(const float* values, size_t count)
{
    // Short runs in float, their sums in double: accurate for any frame size.
    constexpr size_t run = 1024;
    double total = 0;
    for (size_t start = 0; start < count; start += run) {
        const size_t end = std::min(count, start + run);
        complex_vec even = complex_zero();
        complex_vec odd = complex_zero();
        size_t i = start;
        for (; i + 4 * lanes <= end; i += 4 * lanes) {
            even = add_squares(even, load_planar(values + i, lanes));
            odd = add_squares(odd, load_planar(values + i + 2 * lanes, lanes));
        }
        vec sum = hn::Add(hn::Add(even.re, even.im), hn::Add(odd.re, odd.im));
        for (; i < end; i += lanes) {
            const vec v = load_up_to(values + i, end - i);
            sum = hn::MulAdd(v, v, sum);
        }
        total += sum_of(sum);
    }
    return total;
}

std::pair<gr_complexd, double> moments(const gr_complex* values, size_t count)
{
    constexpr size_t run = 512; // as for energy()
    std::pair<gr_complexd, double> total;
    for (size_t start = 0; start < count; start += run) {
        const size_t end = std::min(count, start + run);
        complex_vec sum = complex_zero();
        complex_vec power = complex_zero();
        for (size_t i = start; i < end; i += lanes) {
            const complex_vec value = load_shuffled_up_to(values + i, end - i);
            sum = plus(sum, value);
            power = add_squares(power, value);
        }
        total.first += gr_complexd(sum_of(sum.re), sum_of(sum.im));
        total.second += sum_of(hn::Add(power.re, power.im));
    }
    return total;
}

void unzip(const gr_complex* in, gr_complex* even, gr_complex* odd, size_t pairs)
{
    size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
    const hn::Repartition<uint64_t, float_tag> dc; // a complex value in each lane
    for (; i + lanes / 2 <= pairs; i += lanes / 2) {
        const auto low = hn::BitCast(dc, hn::LoadU(df, floats(in + 2 * i)));
        const auto high = hn::BitCast(dc, hn::LoadU(df, floats(in + 2 * i) + lanes));
        hn::StoreU(hn::BitCast(df, hn::ConcatEven(dc, high, low)), df, floats(even + i));
        hn::StoreU(hn::BitCast(df, hn::ConcatOdd(dc, high, low)), df, floats(odd + i));
    }
#endif
    for (; i < pairs; ++i) {
        even[i] = in[2 * i];
        odd[i] = in[2 * i + 1];
    }
}

void add_multiple(const gr_complex* in, gr_complex factor, gr_complex* out, size_t count)
{
    size_t i = 0;
#if HWY_TARGET != HWY_SCALAR
    const vec by_imag = hn::OddEven(splat(factor.imag()), splat(-factor.imag()));
    for (; i + lanes / 2 <= count; i += lanes / 2) {
        const vec value = hn::LoadU(df, floats(in + i));
        const vec sum =
            hn::MulAdd(value, splat(factor.real()), hn::LoadU(df, floats(out + i)));
        hn::StoreU(
            hn::MulAdd(hn::Reverse2(df, value), by_imag, sum), df, floats(out + i));
    }
#endif
    for (; i < count; ++i) {
        out[i] += factor * in[i];
    }
}

void add_scaled(const float* in,
                size_t in_stride,
                gr_complex factor,
                float* out,
                size_t out_stride,
                size_t count)
{
    for (size_t i = 0; i < count; i += lanes) {
        const complex_vec sum = add_product(load_planar(out + i, out_stride),
                                            splat(factor),
                                            load_planar(in + i, in_stride));
        store_planar(sum, out + i, out_stride);
    }
}

void blend(float a, const float* x, float b, const float* y, float* out, size_t count)
{
    for_each_vector(count, [&](size_t i, size_t left) OTFS_STEP {
        const vec second = hn::Mul(splat(b), load_up_to(y + i, left));
        store_up_to(hn::MulAdd(splat(a), load_up_to(x + i, left), second), out + i, left);
    });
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
