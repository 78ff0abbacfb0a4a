// SPDX-License-Identifier: GPL-3.0-or-later
// The rake's fingers: combining and cancelling over the taps of one delay row.

HWY_INLINE const float* polynomials_at(const tap_row& taps, size_t column)
{
    return taps.polynomials + column / chunk * taps.taps * tap_chunk_floats +
           column % chunk;
}

HWY_INLINE complex_vec gain_of(const float* polynomials, size_t tap, vec position)
{
    const float* line = polynomials + tap * tap_chunk_floats;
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

//! The sum of conj(g) * e, in four parts so that no tap waits for the one before.
struct matched_sum {
    complex_vec by_real;
    complex_vec by_imag;

    HWY_INLINE matched_sum() : by_real(complex_zero()), by_imag(complex_zero()) {}

    HWY_INLINE void add(complex_vec g, complex_vec e)
    {
        by_real = { hn::MulAdd(g.re, e.re, by_real.re),
                    hn::MulAdd(g.re, e.im, by_real.im) };
        by_imag = { hn::MulAdd(g.im, e.im, by_imag.re),
                    hn::MulAdd(g.im, e.re, by_imag.im) };
    }

    HWY_INLINE complex_vec total() const
    {
        return { hn::Add(by_real.re, by_imag.re), hn::Sub(by_real.im, by_imag.im) };
    }
};

float combine_maximal_ratio(const tap_row& row,
                            planar_rows residual,
                            float floor,
                            gr_complex* out)
{
    const tap_row taps = row; // a copy that the stores below cannot alias
    const vec position = splat(taps.position);
    const vec offset = splat(floor + tiny_power);
    vec gain = hn::Zero(df);
    for (size_t n = 0; n < taps.columns; n += lanes) {
        const float* polynomials = polynomials_at(taps, n);
        matched_sum sum;
        for (size_t l = 0; l < taps.taps; ++l) {
            sum.add(gain_of(polynomials, l, position),
                    load_planar(residual.first + n + taps.offsets[l], residual.stride));
        }
        const vec power = power_at(taps, n, position);
        const vec weight = hn::Div(splat(1.0F), hn::Add(power, offset));
        gain = hn::MulAdd(power, weight, gain);
        store_complex(scaled(sum.total(), weight), out + n);
    }
    return sum_of(gain);
}

void combine_equal_gain(const tap_row& taps, planar_rows residual, gr_complex* out)
{
    const vec position = splat(taps.position);
    for (size_t n = 0; n < taps.columns; n += lanes) {
        const float* polynomials = polynomials_at(taps, n);
        complex_vec sum = complex_zero();
        vec amplitudes = hn::Zero(df);
        for (size_t l = 0; l < taps.taps; ++l) {
            const complex_vec g = gain_of(polynomials, l, position);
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
        for (size_t l = 0; l < taps.taps; ++l) {
            const complex_vec g = gain_of(polynomials, l, position);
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
    for (size_t n = 0; n < taps.columns; n += lanes) {
        const float* polynomials = polynomials_at(taps, n);
        const complex_vec step = load_complex(change + n);
        for (size_t l = 0; l < taps.taps; ++l) {
            float* branch = residual.first + n + taps.offsets[l];
            const complex_vec rest =
                subtract_product(load_planar(branch, residual.stride),
                                 gain_of(polynomials, l, position),
                                 step);
            store_planar(rest, branch, residual.stride);
        }
    }
}

void cancel_and_combine(const tap_row& row,
                        const tap_row& next_row,
                        gr_complex* values,
                        planar_rows residual)
{
    const tap_row taps = row;
    const tap_row next = next_row;
    const vec position = splat(taps.position);
    const vec next_position = splat(next.position);
    const vec one_row = hn::Sub(next_position, position);
    for (size_t n = 0; n < taps.columns; n += lanes) {
        const float* polynomials = polynomials_at(taps, n);
        const complex_vec step = load_complex(values + n);
        matched_sum sum;
        // Loads limit this loop. The longest delay goes first, since the next row's
        // branch at l is this row's at l + 1, which is then still in registers.
        complex_vec rest = complex_zero();
        const float* rest_branch = nullptr;
        for (size_t l = taps.taps; l-- > 0;) {
            float* const branch = residual.first + n + taps.offsets[l];
            const float* const next_branch = branch + 2 * residual.stride;
            const complex_vec next_rest = next_branch == rest_branch
                                              ? rest
                                              : load_planar(next_branch, residual.stride);
            const float* line = polynomials + l * tap_chunk_floats;
            const complex_vec slope = load_planar(line + 2 * chunk, chunk);
            const complex_vec g = moved(load_planar(line, chunk), slope, position);
            rest = subtract_product(load_planar(branch, residual.stride), g, step);
            rest_branch = branch;
            store_planar(rest, branch, residual.stride);
            sum.add(moved(g, slope, one_row), next_rest);
        }
        const vec power = hn::Add(power_at(next, n, next_position), splat(tiny_power));
        store_complex(scaled(sum.total(), hn::Div(splat(1.0F), power)), values + n);
    }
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
        for (size_t l = 0; l < taps; ++l, line += tap_chunk_floats) {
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
