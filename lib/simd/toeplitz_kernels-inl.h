// SPDX-License-Identifier: GPL-3.0-or-later
// The Levinson recursion, with one system of equations in each lane.

HWY_INLINE complex_vec element(const float* array, size_t i)
{
    return load_planar(array + i * 2 * chunk, chunk);
}

HWY_INLINE void set_element(float* array, size_t i, complex_vec value)
{
    store_planar(value, array + i * 2 * chunk, chunk);
}

void solve_lanes(const float* column, float* x, float* predictor, size_t size)
{
    const vec one = splat(1.0F);
    vec error = element(column, 0).re;
    set_element(predictor, 0, { one, hn::Zero(df) });
    set_element(x, 0, scaled(element(x, 0), hn::Div(one, error)));
    for (size_t n = 1; n < size; ++n) {
        complex_vec reflection = complex_zero();
        complex_vec miss = element(x, n);
        for (size_t i = 0; i < n; ++i) {
            const complex_vec lagged = element(column, n - i);
            reflection = subtract_product(reflection, lagged, element(predictor, i));
            miss = subtract_product(miss, lagged, element(x, i));
        }
        reflection = scaled(reflection, hn::Div(one, error));
        error = hn::Max(hn::NegMulAdd(norm(reflection), error, error), one);
        miss = scaled(miss, hn::Div(one, error));

        set_element(predictor, n, complex_zero());
        set_element(x, n, complex_zero());
        for (size_t i = 0; 2 * i <= n; ++i) {
            const complex_vec old_low = element(predictor, i);
            const complex_vec old_high = element(predictor, n - i);
            const complex_vec low = add_matched(old_low, old_high, reflection);
            const complex_vec high = add_matched(old_high, old_low, reflection);
            const complex_vec x_high = add_matched(element(x, n - i), low, miss);
            set_element(x, i, add_matched(element(x, i), high, miss));
            set_element(x, n - i, x_high);
            set_element(predictor, i, low);
            set_element(predictor, n - i, high);
        }
    }
}

void solve_toeplitz(
    const float* column, float* x, float* scratch, size_t size, size_t count)
{
    for (size_t lane = 0; lane < count; lane += lanes) {
        solve_lanes(column + lane, x + lane, scratch + lane, size);
    }
}
