// SPDX-License-Identifier: GPL-3.0-or-later
// Work on streams of complex samples: filtering, mixing and counting peaks.

void weighted_sum(const float* in,
                  const size_t* offsets,
                  const float* weights,
                  size_t terms,
                  float* out,
                  size_t count)
{
    constexpr size_t sum_count = 4; // independent sums hide the latency of each
    for (size_t i = 0; i < count; i += sum_count * lanes) {
        vec sums[sum_count] = { hn::Zero(df), hn::Zero(df), hn::Zero(df), hn::Zero(df) };
        for (size_t j = 0; j < terms; ++j) {
            const float* values = in + offsets[j] + i;
#pragma GCC unroll 4
            for (size_t way = 0; way < sum_count; ++way) {
                sums[way] = hn::MulAdd(
                    splat(weights[j]), hn::LoadU(df, values + way * lanes), sums[way]);
            }
        }
#pragma GCC unroll 4
        for (size_t way = 0; way < sum_count; ++way) {
            if (const size_t at = i + way * lanes; at < count) {
                store_up_to(sums[way], out + at, count - at);
            }
        }
    }
}

void fir(const float* in,
         const size_t* offsets,
         size_t planes,
         const float* taps,
         size_t length,
         float* out,
         size_t count)
{
    // Unaligned loads limit a filter. Taps four samples apart meet the same vectors for
    // different outputs, so four such taps share their loads.
    constexpr size_t shared = 4;
    constexpr size_t apart = 2 * fir_unit / shared; // floats
    constexpr size_t width = 8 * lanes;             // floats of output
    for (size_t i = 0; i < count; i += width) {
        vec sums[width / lanes];
        std::fill_n(sums, width / lanes, hn::Zero(df));
        for (size_t plane = 0; plane < planes; ++plane) {
            for (size_t group = 0; group < length / shared; ++group) {
                const size_t tap = group / (apart / 2) * fir_unit + group % (apart / 2);
                const float* const values = in + offsets[plane] + 2 * tap + i;
                const float* const weights = taps + plane * length + tap;
#pragma GCC unroll 32
                for (size_t at = 0; at < width + (shared - 1) * apart;
                     at += std::min(lanes, apart)) {
                    const vec value = hn::LoadU(df, values + at);
#pragma GCC unroll 4
                    for (size_t k = 0; k < shared; ++k) {
                        const size_t place = at - k * apart; // wraps if before the first
                        if (place < width && place % lanes == 0) {
                            sums[place / lanes] =
                                hn::MulAdd(splat(weights[k * apart / 2]),
                                           value,
                                           sums[place / lanes]);
                        }
                    }
                }
            }
        }
#pragma GCC unroll 8
        for (size_t place = 0; place < width; place += lanes) {
            if (const size_t at = i + place; at < count) {
                store_up_to(sums[place / lanes], out + at, count - at);
            }
        }
    }
}

void mix(const gr_complex* in,
         gr_complex offset,
         gr_complex rotation,
         const gr_complex* phasors,
         gr_complex* out,
         size_t count)
{
    const complex_vec shift = splat(offset);
    for (size_t i = 0; i < count; i += lanes) {
        const complex_vec value = load_shuffled_up_to(in + i, count - i);
        const complex_vec mixed =
            product(product(splat(rotation), load_shuffled(phasors + i)),
                    { hn::Sub(value.re, shift.re), hn::Sub(value.im, shift.im) });
        if (HWY_LIKELY(i + lanes <= count)) {
            store_shuffled(mixed, out + i);
        } else {
            std::array<gr_complex, lanes> tail;
            store_shuffled(mixed, tail.data());
            std::copy_n(tail.begin(), count - i, out + i);
        }
    }
}

//! A vector of sums, each of `step` samples. Their order depends only on the step.
HWY_INLINE complex_vec sum_groups(const gr_complex* samples, size_t step)
{
#if HWY_TARGET != HWY_SCALAR
    if (step == 2) {
        const hn::Repartition<uint64_t, float_tag> dc; // a complex value in each lane
        std::array<gr_complex, lanes> sums;
        for (size_t i = 0; i < lanes; i += lanes / 2) {
            const auto low = hn::BitCast(dc, hn::LoadU(df, floats(samples + 2 * i)));
            const auto high =
                hn::BitCast(dc, hn::LoadU(df, floats(samples + 2 * i) + lanes));
            hn::StoreU(hn::Add(hn::BitCast(df, hn::InterleaveLower(dc, low, high)),
                               hn::BitCast(df, hn::InterleaveUpper(dc, low, high))),
                       df,
                       floats(&sums[i]));
        }
        return load_shuffled(sums.data());
    }
#endif
    std::array<gr_complex, lanes> sums{};
    for (gr_complex& sum : sums) {
        for (size_t i = 0; i < step; ++i) {
            sum += *samples++;
        }
    }
    return load_shuffled(sums.data());
}

repeat_sums correlate_repeat(const gr_complex* samples, size_t step, float* last)
{
    constexpr size_t period = chunk / lanes; // vectors
    complex_vec symbols[2 * period];
    complex_vec total = complex_zero();
    for (size_t i = 0; i < 2 * period; ++i) {
        symbols[i] = sum_groups(samples + i * lanes * step, step);
        total = plus(total, symbols[i]);
    }
    const complex_vec mean =
        scaled({ hn::SumOfLanes(df, total.re), hn::SumOfLanes(df, total.im) },
               splat(0.5F / chunk));
    complex_vec matched = complex_zero();
    vec energy = hn::Zero(df);
    for (size_t i = 0; i < period; ++i) {
        const complex_vec before = load_planar(last + i * lanes, chunk);
        const complex_vec first = minus(symbols[i], mean);
        const complex_vec second = minus(symbols[period + i], mean);
        matched = add_matched(add_matched(matched, before, first), first, second);
        energy = hn::Add(hn::Add(energy, hn::Add(norm(before), norm(second))),
                         hn::Add(norm(first), norm(first)));
        store_planar(second, last + i * lanes, chunk);
    }
    return { { sum_of(matched.re), sum_of(matched.im) }, sum_of(energy) };
}

size_t count_peaks(const gr_complex* values, size_t count, float level)
{
    size_t peaks = 0;
    for (size_t i = 0; i < count; i += lanes) {
        const complex_vec value = load_shuffled_up_to(values + i, count - i);
        peaks += hn::CountTrue(
            df, hn::Ge(hn::Max(hn::Abs(value.re), hn::Abs(value.im)), splat(level)));
    }
    return peaks;
}
