// SPDX-License-Identifier: GPL-3.0-or-later
// The rake's fingers: combining and cancelling over the taps of one delay row.

HWY_INLINE const float* polynomials_at(const tap_row& taps, size_t column)
{
    return taps.polynomials + column / chunk * taps.taps * tap_chunk_floats +
           column % chunk;
}

HWY_INLINE complex_vec gain_of(const float* polynomials, size_t tap, vec position)
{
    const float* p = polynomials + tap * tap_chunk_floats;
    const complex_vec constant = load_planar(p, chunk);
    const complex_vec slope = load_planar(p + 2 * chunk, chunk);
    const complex_vec curve = load_planar(p + 4 * chunk, chunk);
    return { hn::MulAdd(hn::MulAdd(curve.re, position, slope.re), position, constant.re),
             hn::MulAdd(
                 hn::MulAdd(curve.im, position, slope.im), position, constant.im) };
}

HWY_INLINE float* branch_at(planar_rows residual, int delay, size_t column)
{
    return residual.first + 2 * residual.stride * static_cast<size_t>(delay) + column;
}

float combine_maximal_ratio(const tap_row& taps,
                            planar_rows residual,
                            float floor,
                            gr_complex* out)
{
    const vec position = splat(taps.position);
    const vec offset = splat(floor + tiny_power);
    vec gain = hn::Zero(df);
    for (size_t n = 0; n < taps.columns; n += lanes) {
        const float* polynomials = polynomials_at(taps, n);
        complex_vec sum = complex_zero();
        vec power = hn::Zero(df);
        for (size_t l = 0; l < taps.taps; ++l) {
            const complex_vec g = gain_of(polynomials, l, position);
            const float* branch = branch_at(residual, taps.delays[l], n);
            sum = add_matched(sum, g, load_planar(branch, residual.stride));
            power = hn::MulAdd(g.re, g.re, hn::MulAdd(g.im, g.im, power));
        }
        const vec weight = hn::Div(splat(1.0F), hn::Add(power, offset));
        gain = hn::MulAdd(power, weight, gain);
        store_complex(scaled(sum, weight), out + n);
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
            const float* branch = branch_at(residual, taps.delays[l], n);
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
            const float* branch = branch_at(residual, taps.delays[l], n);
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
    const tap_row taps = row; // a copy that the stores below cannot alias
    const vec position = splat(taps.position);
    for (size_t n = 0; n < taps.columns; n += lanes) {
        const float* polynomials = polynomials_at(taps, n);
        const complex_vec step = load_complex(change + n);
        for (size_t l = 0; l < taps.taps; ++l) {
            float* branch = branch_at(residual, taps.delays[l], n);
            const complex_vec rest =
                subtract_product(load_planar(branch, residual.stride),
                                 gain_of(polynomials, l, position),
                                 step);
            store_planar(rest, branch, residual.stride);
        }
    }
}
