// SPDX-License-Identifier: GPL-3.0-or-later
// The rake's fingers: combining and cancelling over the taps of one delay row.

/*!
 * Calls step(column, ways) for pairs of vectors, and for one that is left over. A pair
 * shares each tap's addresses, and its sums do not wait for each other. More would not
 * fit the registers of AVX2.
 */
template <class Step>
HWY_INLINE void for_each_pair(size_t columns, Step step)
{
    size_t n = 0;
    for (; n + 2 * lanes <= columns; n += 2 * lanes) {
        step(n, std::integral_constant<size_t, 2>());
    }
    if constexpr (lanes == chunk) {
        if (n < columns) {
            step(n, std::integral_constant<size_t, 1>());
        }
    }
}

//! Calls step(way, offset) for each vector of a pair, with the offset in columns.
template <class Step>
HWY_INLINE void each_way(size_t ways, Step step)
{
#pragma GCC unroll 2
    for (size_t way = 0; way < ways; ++way) {
        step(way, way * lanes);
    }
}

HWY_INLINE const float* polynomials_at(const tap_row& taps, size_t column)
{
    return taps.polynomials + column / chunk * taps.taps * tap_chunk_floats +
           column % chunk;
}

//! From the lines of a pair's first vector to those of its second.
HWY_INLINE size_t lines_apart(const tap_row& taps)
{
    return lanes == chunk ? taps.taps * tap_chunk_floats : lanes;
}

HWY_INLINE complex_vec gain_of(const float* line, vec position)
{
    return moved(
        load_planar(line, chunk), load_planar(line + 2 * chunk, chunk), position);
}

HWY_INLINE vec power_at(const tap_row& taps, size_t column, vec position)
{
    const float* p = taps.powers + column / chunk * power_chunk_floats + column % chunk;
    const vec slope =
        hn::MulAdd(hn::Load(df, p + 2 * chunk), position, hn::Load(df, p + chunk));
    return hn::Abs(
        hn::MulAdd(slope, position, hn::Load(df, p))); // rounding can pass zero
}

float combine_maximal_ratio(const tap_row& row,
                            planar_rows residual,
                            float floor,
                            gr_complex* out)
{
    const tap_row taps = row; // a copy that the stores below cannot alias
    const vec position = splat(taps.position);
    const vec offset = splat(floor + tiny_power);
    vec gain = hn::Zero(df);
    for_each_pair(taps.columns, [&](size_t n, auto ways) OTFS_STEP {
        const float* line = polynomials_at(taps, n);
        complex_vec sums[2] = { complex_zero(), complex_zero() };
        for (size_t l = taps.taps; l-- > 0; line += tap_chunk_floats) {
            const float* const branch = residual.first + n + taps.offsets[l];
            each_way(ways, [&](size_t way, size_t i) OTFS_STEP {
                sums[way] = add_matched(sums[way],
                                        gain_of(line + way * lines_apart(taps), position),
                                        load_planar(branch + i, residual.stride));
            });
        }
        each_way(ways, [&](size_t way, size_t i) OTFS_STEP {
            const vec power = power_at(taps, n + i, position);
            const vec weight = hn::Div(splat(1.0F), hn::Add(power, offset));
            gain = hn::MulAdd(power, weight, gain);
            store_complex(scaled(sums[way], weight), out + n + i);
        });
    });
    return sum_of(gain);
}

void combine_equal_gain(const tap_row& taps, planar_rows residual, gr_complex* out)
{
    const vec position = splat(taps.position);
    for (size_t n = 0; n < taps.columns; n += lanes) {
        const float* polynomials = polynomials_at(taps, n);
        complex_vec sum = complex_zero();
        vec amplitudes = hn::Zero(df);
        for (size_t l = taps.taps; l-- > 0;) {
            const complex_vec g =
                gain_of(polynomials + line_offset(l, taps.taps), position);
            const vec amplitude = hn::Sqrt(hn::Add(norm(g), splat(tiny_power)));
            const complex_vec phase = scaled(g, hn::Div(splat(1.0F), amplitude));
            const float* branch = residual.first + n + taps.offsets[l];
            sum = add_matched(sum, phase, load_planar(branch, residual.stride));
            amplitudes = hn::Add(amplitudes, amplitude);
        }
        store_complex(scaled(sum, hn::Div(splat(1.0F), amplitudes)), out + n);
    }
}

void combine_selection(const tap_row& taps, planar_rows residual, gr_complex* out)
{
    const vec position = splat(taps.position);
    for (size_t n = 0; n < taps.columns; n += lanes) {
        const float* polynomials = polynomials_at(taps, n);
        complex_vec best = complex_zero();
        vec best_power = splat(tiny_power);
        for (size_t l = taps.taps; l-- > 0;) {
            const complex_vec g =
                gain_of(polynomials + line_offset(l, taps.taps), position);
            const float* branch = residual.first + n + taps.offsets[l];
            const complex_vec matched =
                add_matched(complex_zero(), g, load_planar(branch, residual.stride));
            const auto stronger = hn::Gt(norm(g), best_power);
            best = { hn::IfThenElse(stronger, matched.re, best.re),
                     hn::IfThenElse(stronger, matched.im, best.im) };
            best_power = hn::Max(best_power, norm(g));
        }
        store_complex(scaled(best, hn::Div(splat(1.0F), best_power)), out + n);
    }
}

void cancel(const tap_row& row, const gr_complex* change, planar_rows residual)
{
    const tap_row taps = row;
    const vec position = splat(taps.position);
    for_each_pair(taps.columns, [&](size_t n, auto ways) OTFS_STEP {
        const float* line = polynomials_at(taps, n);
        complex_vec steps[2];
        each_way(ways, [&](size_t way, size_t i) OTFS_STEP {
            steps[way] = load_complex(change + n + i);
        });
        for (size_t l = taps.taps; l-- > 0; line += tap_chunk_floats) {
            float* const branch = residual.first + n + taps.offsets[l];
            each_way(ways, [&](size_t way, size_t i) OTFS_STEP {
                const complex_vec rest =
                    subtract_product(load_planar(branch + i, residual.stride),
                                     gain_of(line + way * lines_apart(taps), position),
                                     steps[way]);
                store_planar(rest, branch + i, residual.stride);
            });
        }
    });
}

void cancel_and_combine(const tap_row& row,
                        gr_complex* values,
                        planar_rows residual,
                        const upcoming_rows* upcoming)
{
    const tap_row taps = row;
    const vec position = splat(taps.position);
    const vec next_position = splat(taps.position + 1);
    for_each_pair(taps.columns, [&](size_t n, auto ways) OTFS_STEP {
        if (HWY_UNLIKELY(upcoming != nullptr)) {
            for (const float* const first : *upcoming) {
                prefetch(first + 2 * n, 2 * ways * lanes);
            }
        }
        complex_vec steps[2];
        complex_vec sums[2] = { complex_zero(), complex_zero() };
        complex_vec rests[2] = { complex_zero(), complex_zero() };
        each_way(ways, [&](size_t way, size_t i) OTFS_STEP {
            steps[way] = load_complex(values + n + i);
        });
        // The longest delay goes first, since the next row's branch at l is this row's at
        // l + 1. That is then cancelled already, and if it has a tap, still in `rests`.
        const float* line = polynomials_at(taps, n);
        const float* last_branch = nullptr;
        for (size_t l = taps.taps; l-- > 0; line += tap_chunk_floats) {
            float* const branch = residual.first + n + taps.offsets[l];
            if (const float* next = branch + 2 * residual.stride; next != last_branch) {
                each_way(ways, [&](size_t way, size_t i) OTFS_STEP {
                    rests[way] = load_planar(next + i, residual.stride);
                });
            }
            last_branch = branch;
            each_way(ways, [&](size_t way, size_t i) OTFS_STEP {
                const float* const own = line + way * lines_apart(taps);
                const complex_vec slope = load_planar(own + 2 * chunk, chunk);
                const complex_vec g = moved(load_planar(own, chunk), slope, position);
                sums[way] = add_matched(sums[way], plus(g, slope), rests[way]);
                rests[way] = subtract_product(
                    load_planar(branch + i, residual.stride), g, steps[way]);
                store_planar(rests[way], branch + i, residual.stride);
            });
        }
        each_way(ways, [&](size_t way, size_t i) OTFS_STEP {
            const vec power =
                hn::Add(power_at(taps, n + i, next_position), splat(tiny_power));
            store_complex(scaled(sums[way], hn::Div(splat(1.0F), power)), values + n + i);
        });
    });
}

void fit_lines(const float* before,
               const float* after,
               float node,
               size_t taps,
               size_t columns,
               float* polynomials,
               float* powers)
{
    for (size_t n = 0; n < columns; n += lanes) {
        float* line = polynomials + n / chunk * taps * tap_chunk_floats + n % chunk;
        vec constant = hn::Zero(df);
        vec linear = hn::Zero(df);
        vec square = hn::Zero(df);
        for (size_t l = taps; l-- > 0; line += tap_chunk_floats) {
            const complex_vec a = load_planar(before + 2 * l * columns + n, columns);
            const complex_vec b = load_planar(after + 2 * l * columns + n, columns);
            const complex_vec mean =
                scaled({ hn::Add(a.re, b.re), hn::Add(a.im, b.im) }, splat(0.5F));
            const complex_vec slope =
                scaled({ hn::Sub(b.re, a.re), hn::Sub(b.im, a.im) }, splat(0.5F / node));
            store_planar(mean, line, chunk);
            store_planar(slope, line + 2 * chunk, chunk);
            constant = hn::Add(constant, norm(mean));
            linear = hn::MulAdd(mean.re, slope.re, hn::MulAdd(mean.im, slope.im, linear));
            square = hn::Add(square, norm(slope));
        }
        float* power = powers + n / chunk * power_chunk_floats + n % chunk;
        store_planar({ constant, hn::Add(linear, linear) }, power, chunk);
        hn::Store(square, df, power + 2 * chunk);
    }
}
