// SPDX-License-Identifier: GPL-3.0-or-later
// Decisions. Square QAM is two independent axes, so these see a plain array of floats.

//! The odd integer in [-top, top] nearest to `value`.
HWY_INLINE vec nearest_odd(vec value, vec top)
{
    const vec inside = hn::Min(hn::Max(value, hn::Neg(top)), top);
    return hn::MulAdd(hn::Floor(hn::Mul(inside, splat(0.5F))), splat(2.0F), splat(1.0F));
}

HWY_INLINE vec nearest_level(vec value, qam_axis axis)
{
    const float half_top = axis.top / 2;
    const vec halves = hn::Mul(value, splat(0.5F / axis.unit));
    const vec inside = hn::Min(hn::Max(halves, splat(-half_top)), splat(half_top));
    return hn::Mul(hn::Add(hn::Floor(inside), splat(0.5F)), splat(2 * axis.unit));
}

HWY_INLINE vec corrected(const symbol_row& row, size_t i, size_t left, vec feedback)
{
    const vec correction = load_up_to(row.correction + i, left);
    return hn::MulAdd(correction, splat(row.correction_scale), feedback);
}

void correct(const symbol_row& symbols)
{
    const symbol_row row = symbols; // a copy that the stores below cannot alias
    for_each_vector(row.count, [&](size_t i, size_t left) OTFS_STEP {
        const vec estimate = corrected(row, i, left, load_up_to(row.feedback + i, left));
        store_up_to(estimate, row.estimates + i, left);
    });
}

template <bool is_damped>
bool decide_row(const symbol_row row, qam_axis axis, float damping)
{
    vec steps = hn::Zero(df); // the bits of all
    for_each_vector(row.count, [&](size_t i, size_t left) OTFS_STEP {
        const vec old = load_up_to(row.feedback + i, left);
        const vec estimate = corrected(row, i, left, old);
        const vec decision = nearest_level(estimate, axis);
        const vec next =
            is_damped ? hn::MulAdd(splat(damping), hn::Sub(estimate, decision), decision)
                      : decision;
        const vec step = keep_up_to(hn::Sub(next, old), left);
        steps = hn::Or(steps, step);
        store_up_to(estimate, row.estimates + i, left);
        store_up_to(next, row.feedback + i, left);
        store_up_to(hn::Mul(step, splat(row.change_scale)), row.change + i, left);
    });
    return !hn::AllTrue(df, hn::Eq(steps, hn::Zero(df)));
}

bool decide_hard(const symbol_row& row, qam_axis axis, float damping)
{
    return (damping > 0 ? decide_row<true> : decide_row<false>)(row, axis, damping);
}

bool replace(
    const float* target, float* feedback, float* change, float scale, size_t count)
{
    vec largest_step = hn::Zero(df);
    for_each_vector(count, [&](size_t i, size_t left) OTFS_STEP {
        const vec next = load_up_to(target + i, left);
        const vec step = hn::Sub(next, load_up_to(feedback + i, left));
        largest_step = hn::Max(largest_step, hn::Abs(step));
        store_up_to(next, feedback + i, left);
        store_up_to(hn::Mul(step, splat(scale)), change + i, left);
    });
    return !hn::AllTrue(df, hn::Eq(largest_step, hn::Zero(df)));
}

void slice(const float* in, float* out, size_t count, qam_axis axis)
{
    for_each_vector(count, [&](size_t i, size_t left) OTFS_STEP {
        store_up_to(nearest_level(load_up_to(in + i, left), axis), out + i, left);
    });
}

float slicing_error(const float* in, size_t count, qam_axis axis)
{
    vec sum = hn::Zero(df);
    for_each_vector(count, [&](size_t i, size_t left) OTFS_STEP {
        const vec value = load_up_to(in + i, left);
        const vec error = keep_up_to(hn::Sub(value, nearest_level(value, axis)), left);
        sum = hn::MulAdd(error, error, sum);
    });
    return sum_of(sum);
}

float largest_slicing_error(const float* in, size_t count, qam_axis axis)
{
    vec largest = hn::Zero(df);
    for_each_vector(count, [&](size_t i, size_t left) OTFS_STEP {
        const vec value = load_up_to(in + i, left);
        largest = hn::Max(
            largest, keep_up_to(hn::AbsDiff(value, nearest_level(value, axis)), left));
    });
    return hn::GetLane(hn::MaxOfLanes(df, largest));
}
