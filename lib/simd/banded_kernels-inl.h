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
    HWY_INLINE void clear(size_t count) const
    {
        std::fill_n(first, count * 2 * lanes, 0.0F);
    }
};

// Sums that are formed side by side. They share a load, and none waits for another.
constexpr size_t abreast = banded_system::band_unit;
using four_sums = std::array<complex_vec, abreast>;

HWY_INLINE four_sums zero_sums()
{
    return { complex_zero(), complex_zero(), complex_zero(), complex_zero() };
}

//! sums[r] += conj(a[r * step]) * b
HWY_INLINE void add_four(four_sums& sums, lane_array a, size_t step, complex_vec b)
{
    sums[0] = add_matched(sums[0], a[0], b);
    sums[1] = add_matched(sums[1], a[step], b);
    sums[2] = add_matched(sums[2], a[2 * step], b);
    sums[3] = add_matched(sums[3], a[3 * step], b);
}

HWY_INLINE complex_vec conjugated(complex_vec a) { return { a.re, hn::Neg(a.im) }; }

/*!
 * The last band + 1 rows of a matrix, with the newest first. Each is stored twice, so
 * that they follow each other from any place in the ring.
 */
struct row_ring {
    lane_array rows;
    size_t count;
    size_t pitch;
    size_t newest = 0;

    HWY_INLINE void clear() const { rows.clear(2 * count * pitch); }
    HWY_INLINE void advance() { newest = (newest == 0 ? count : newest) - 1; }
    HWY_INLINE lane_array row(size_t age) const
    {
        return rows.from((newest + age) * pitch);
    }
    HWY_INLINE void set(size_t age, size_t column, complex_vec value) const
    {
        const size_t slot = newest + age - (newest + age < count ? 0 : count);
        rows.set(slot * pitch + column, value);
        rows.set((slot + count) * pitch + column, value);
    }
};

//! Where a tap lies in a row of the ring of gains.
HWY_INLINE size_t column_of(const banded_system& system, banded_system::tap tap)
{
    return tap.antenna * (system.band() + 1 + abreast) + tap.lag;
}

//! Adds row i's weighted taps to `gains`, by lag. Returns its diagonal and right-hand
//! side.
HWY_INLINE std::pair<vec, complex_vec>
load_row(const banded_system& system, size_t i, size_t n, const row_ring& gains)
{
    const tap_row& taps = system.taps[i * system.step];
    const size_t at = i * system.step * 2 * system.stride + n;
    const float* polynomials = polynomials_at(taps, n);
    complex_vec matched = system.residual == nullptr
                              ? load_planar(system.solution + at, system.stride)
                              : complex_zero();
    vec power = splat(system.loading[i * system.step]);
    for (size_t l = 0; l < taps.taps; ++l) {
        complex_vec gain =
            gain_of(polynomials + line_offset(l, taps.taps), splat(taps.position));
        complex_vec seen =
            system.residual == nullptr
                ? complex_zero()
                : load_planar(system.residual + at + taps.offsets[l], system.stride);
        if (system.root_weights != nullptr) {
            const vec root = hn::LoadU(df, system.root_weights + at + taps.offsets[l]);
            gain = scaled(gain, root);
            seen = scaled(seen, root);
        }
        gains.set(0, column_of(system, system.places[l]), gain);
        matched = add_matched(matched, gain, seen);
        power = hn::Add(power, norm(gain));
    }
    return { power, matched };
}

//! The newest row's entries of the matrix, from `lag` to `lag` + 3 left of the diagonal.
HWY_INLINE four_sums conjugate_entries(const banded_system& system,
                                       const row_ring& gains,
                                       size_t lag)
{
    four_sums sums = zero_sums();
    for (size_t l = 0; l < system.taps->taps; ++l) {
        if (system.places[l].lag + lag <= system.last_lag) {
            const size_t own = column_of(system, system.places[l]);
            add_four(
                sums, gains.row(lag).from(own + lag), gains.pitch + 1, gains.row(0)[own]);
        }
    }
    return sums;
}

/*!
 * Row i of the factors holds L[i][i - band] to L[i][i - 1], and then 1 / D[i]. This fills
 * them, and solves L z = H^H W e. Both arrays begin with `band` rows of zeros.
 */
void factorize(const banded_system& system,
               size_t n,
               lane_array factors,
               lane_array z,
               lane_array spare)
{
    const size_t band = system.band();
    const size_t width = band + 1;
    const lane_array row = spare; // of L D
    row_ring gains{ spare.from(width), width, system.antennas * (width + abreast) };
    gains.clear();
    for (size_t i = 0; i < system.count; ++i, gains.advance()) {
        auto [pivot, matched] = load_row(system, i, n, gains);
        const lane_array result = factors.from((i + band) * width);
        for (size_t j = 0; j < band; j += abreast) {
            const four_sums entries =
                conjugate_entries(system, gains, band - j - (abreast - 1));
            const lane_array earlier = factors.from((i + j) * width + band - j);
            four_sums sums = zero_sums();
            for (size_t k = 0; k < j; ++k) {
                add_four(sums, earlier.from(k), band, row[k]);
            }
#pragma GCC unroll 4
            for (size_t r = 0; r < abreast; ++r) {
                const lane_array own = earlier.from(r * band + j);
#pragma GCC unroll 4
                for (size_t k = 0; k < r; ++k) {
                    sums[r] = add_matched(sums[r], own[k], row[j + k]);
                }
                const complex_vec value =
                    minus(conjugated(entries[abreast - 1 - r]), sums[r]);
                const complex_vec factor = scaled(value, own[r].re);
                row.set(j + r, value);
                result.set(j + r, factor);
                pivot = hn::Sub(
                    pivot, hn::MulAdd(factor.im, value.im, hn::Mul(factor.re, value.re)));
                matched = minus(matched, product(factor, z[i + j + r]));
            }
        }
        // No pivot is below the loading, but for rounding.
        pivot = hn::Max(pivot, splat(system.loading[i * system.step]));
        result.set(band, { hn::Div(splat(1.0F), pivot), hn::Zero(df) });
        z.set(i + band, matched);
    }
}

//! Solves L z = the right-hand side, with the factors that factorize() left.
void substitute(const banded_system& system, size_t n, lane_array factors, lane_array z)
{
    const size_t band = system.band();
    for (size_t i = 0; i < system.count; ++i) {
        const lane_array row = factors.from((i + band) * (band + 1));
        complex_vec even = load_planar(
            system.solution + i * system.step * 2 * system.stride + n, system.stride);
        complex_vec odd = complex_zero();
        for (size_t j = 0; j < band; j += 2) {
            even = subtract_product(even, row[j], z[i + j]);
            odd = subtract_product(odd, row[j + 1], z[i + j + 1]);
        }
        z.set(i + band, plus(even, odd));
    }
}

/*!
 * Takahashi's recursion: within the band, each row of the inverse follows from the rows
 * below it. `inverse` holds those with their diagonal at `band`. Returns this diagonal.
 */
HWY_INLINE vec invert_row(lane_array column,
                          size_t band,
                          vec inverse_pivot,
                          const row_ring& inverse)
{
    vec diagonal = inverse_pivot;
    for (size_t j = 0; j < band; j += abreast) {
        // The inverse is Hermitian, so the conjugate of a row is a column.
        four_sums sums = zero_sums();
        for (size_t k = 0; k < band; ++k) {
            add_four(sums,
                     inverse.row(j + 1).from(band + k - j),
                     inverse.pitch - 1,
                     conjugated(column[k]));
        }
#pragma GCC unroll 4
        for (size_t r = 0; r < abreast; ++r) {
            const size_t age = j + r + 1;
            const complex_vec value = minus(complex_zero(), sums[r]);
            inverse.set(0, band + age, value);
            inverse.set(age, band - age, conjugated(value));
            diagonal = hn::Sub(diagonal, product(value, column[j + r]).re);
        }
    }
    inverse.set(0, band, { diagonal, hn::Zero(df) });
    return diagonal;
}

void solve_banded(
    const banded_system& system, size_t n, size_t blocks, float* diagonal, float* scratch)
{
    const size_t band = system.band();
    const size_t width = band + 1;
    const size_t padded_rows = system.count + 2 * band;
    const lane_array factors{ scratch };
    const lane_array x = factors.from(padded_rows * width);
    const lane_array column = x.from(padded_rows);
    for (const size_t first : { size_t{ 0 }, band + system.count }) {
        factors.from(first * width).clear(band * width);
        x.from(first).clear(band);
    }
    if (system.has_factors) {
        substitute(system, n, factors, x);
    } else {
        factorize(system, n, factors, x, column);
    }

    row_ring inverse{ column.from(width), width, 2 * band + 1 };
    if (diagonal != nullptr) {
        inverse.clear();
    }
    for (size_t i = system.count + band; i-- > band; inverse.advance()) {
        const vec inverse_pivot = factors[i * width + band].re;
        complex_vec near = complex_zero();
        complex_vec far = complex_zero();
        for (size_t j = 0; j < band; j += 2) {
            column.set(j, factors[(i + 1 + j) * width + band - 1 - j]);
            column.set(j + 1, factors[(i + 2 + j) * width + band - 2 - j]);
            near = add_matched(near, column[j], x[i + 1 + j]);
            far = add_matched(far, column[j + 1], x[i + 2 + j]);
        }
        x.set(i, minus(scaled(x[i], inverse_pivot), plus(near, far)));
        const size_t m = (i - band) * system.step;
        store_planar(x[i], system.solution + m * 2 * system.stride + n, system.stride);
        if (diagonal != nullptr) {
            diagonal[m] += sum_of(
                keep_up_to(invert_row(column, band, inverse_pivot, inverse), blocks));
        }
    }
}
