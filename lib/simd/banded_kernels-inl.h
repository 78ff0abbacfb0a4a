// SPDX-License-Identifier: GPL-3.0-or-later
// A banded Hermitian system as L D L^H, with one block's system in each lane.

//! An array of complex vectors, packed as tightly as this instruction set allows.
struct lane_array {
    float* first;

    HWY_INLINE complex_vec operator[](size_t i) const
    {
        return load_planar(first + i * 2 * lanes, lanes);
    }
    HWY_INLINE void set(size_t i, complex_vec value) const
    {
        store_planar(value, first + i * 2 * lanes, lanes);
    }
    HWY_INLINE lane_array from(size_t i) const { return { first + i * 2 * lanes }; }
};

//! The sum of conj(a[i]) * b[i]. Four sums keep the multipliers busy.
HWY_INLINE complex_vec inner_product(lane_array a, lane_array b, size_t count)
{
    complex_vec straight = complex_zero();
    complex_vec crossed = complex_zero();
    for (size_t i = 0; i < count; ++i) {
        const complex_vec x = a[i];
        const complex_vec y = b[i];
        straight = { hn::MulAdd(x.re, y.re, straight.re),
                     hn::MulAdd(x.re, y.im, straight.im) };
        crossed = { hn::MulAdd(x.im, y.im, crossed.re),
                    hn::NegMulAdd(x.im, y.re, crossed.im) };
    }
    return plus(straight, crossed);
}

HWY_INLINE complex_vec conjugated(complex_vec a) { return { a.re, hn::Neg(a.im) }; }

/*!
 * Row i of the factors holds L[i][i - band] to L[i][i - 1], and then 1 / D[i]. This fills
 * them, and solves L z = H^H W e.
 */
void factorize(const banded_system& system,
               size_t n,
               lane_array factors,
               lane_array z,
               lane_array spare)
{
    const size_t band = system.band();
    const size_t width = band + 1;
    const size_t taps = system.taps->taps;
    const lane_array row = spare;               // of the matrix, and then of L D
    const lane_array gains = spare.from(width); // a ring of rows
    for (size_t i = 0, slot = 0; i < system.count;
         ++i, slot = slot == band ? 0 : slot + 1) {
        const tap_row& tap = system.taps[i * system.step];
        const size_t at = i * system.step * 2 * system.stride + n;
        const lane_array own = gains.from(slot * taps);
        const float* polynomials = polynomials_at(tap, n);
        complex_vec matched = complex_zero();
        vec power = splat(system.loading[i * system.step]);
        for (size_t l = 0; l < taps; ++l) {
            complex_vec gain = gain_of(polynomials, l, splat(tap.position));
            complex_vec seen =
                load_planar(system.residual + at + tap.offsets[l], system.stride);
            if (system.root_weights != nullptr) {
                const vec root = hn::LoadU(df, system.root_weights + at + tap.offsets[l]);
                gain = scaled(gain, root);
                seen = scaled(seen, root);
            }
            own.set(l, gain);
            matched = add_matched(matched, gain, seen);
            power = hn::Add(power, norm(gain));
        }

        const size_t reach = std::min(i, band);
        const size_t first = band - reach;
        for (size_t j = first; j < band; ++j) {
            row.set(j, complex_zero());
        }
        for (size_t l = 0; l < taps; ++l) {
            const complex_vec gain = own[l];
            for (size_t later = l + 1; later < taps; ++later) {
                const size_t lag = system.lags[later] - system.lags[l];
                if (lag > reach) {
                    break;
                }
                const size_t other = slot >= lag ? slot - lag : slot + width - lag;
                row.set(band - lag,
                        add_matched(row[band - lag], gain, gains[other * taps + later]));
            }
        }

        const lane_array result = factors.from(i * width);
        vec pivot = power;
        for (size_t j = first; j < band; ++j) {
            const lane_array earlier = factors.from((i + j - band) * width);
            const complex_vec value =
                minus(row[j],
                      inner_product(
                          earlier.from(band + first - j), row.from(first), j - first));
            const complex_vec factor = scaled(value, earlier[band].re);
            row.set(j, value);
            result.set(j, factor);
            pivot = hn::NegMulAdd(
                factor.im, value.im, hn::NegMulAdd(factor.re, value.re, pivot));
            matched = subtract_product(matched, factor, z[i + j - band]);
        }
        // No pivot is below the loading, but for rounding.
        pivot = hn::Max(pivot, splat(system.loading[i * system.step]));
        result.set(band, { hn::Div(splat(1.0F), pivot), hn::Zero(df) });
        z.set(i, matched);
    }
}

/*!
 * Takahashi's recursion: within the band, each row of the inverse follows from the rows
 * below it. `window` holds those as a ring in both directions.
 */
HWY_INLINE vec invert_row(lane_array column,
                          size_t reach,
                          size_t slot,
                          size_t width,
                          vec inverse_pivot,
                          lane_array window)
{
    // Each row is stored twice over, so that its entries follow each other from any slot.
    const auto set = [&](size_t r, size_t c, complex_vec value) HWY_ATTR {
        window.set(2 * r * width + c, value);
        window.set(2 * r * width + c + width, value);
    };
    vec diagonal = inverse_pivot;
    for (size_t j = 0; j < reach; ++j) {
        const size_t other = slot + 1 + j - (slot + 1 + j < width ? 0 : width);
        const complex_vec value = minus(
            complex_zero(),
            inner_product(column, window.from(2 * other * width + slot + 1), reach));
        set(other, slot, value);
        set(slot, other, conjugated(value));
        diagonal = hn::NegMulAdd(value.im,
                                 hn::Neg(column[j].im),
                                 hn::NegMulAdd(value.re, column[j].re, diagonal));
    }
    set(slot, slot, { diagonal, hn::Zero(df) });
    return diagonal;
}

void solve_banded(
    const banded_system& system, size_t n, size_t blocks, float* diagonal, float* scratch)
{
    const size_t band = system.band();
    const size_t width = band + 1;
    const lane_array factors{ scratch };
    const lane_array x = factors.from(system.count * width);
    const lane_array column = x.from(system.count);
    factorize(system, n, factors, x, column);
    for (size_t i = system.count; i-- > 0;) {
        const size_t reach = std::min(system.count - 1 - i, band);
        for (size_t j = 0; j < reach; ++j) {
            column.set(j, factors[(i + 1 + j) * width + band - 1 - j]);
        }
        const vec inverse_pivot = factors[i * width + band].re;
        const complex_vec value = minus(scaled(x[i], inverse_pivot),
                                        inner_product(column, x.from(i + 1), reach));
        x.set(i, value);
        store_planar(value,
                     system.solution + i * system.step * 2 * system.stride + n,
                     system.stride);
        if (diagonal != nullptr) {
            diagonal[i * system.step] += sum_of(keep_up_to(
                invert_row(
                    column, reach, i % width, width, inverse_pivot, column.from(width)),
                blocks));
        }
    }
}
