// SPDX-License-Identifier: GPL-3.0-or-later
// Soft decisions and bit LLRs. Values are worked on in units that put levels at odd
// integers.

using llr_tag = hn::Rebind<byte_llr, float_tag>;

HWY_INLINE vec load_llrs(llr_planes<const byte_llr> llrs, int bit, size_t i)
{
    const auto values = hn::LoadU(llr_tag(), llrs.first + bit * llrs.stride + i);
    return hn::ConvertTo(df, hn::PromoteTo(hn::Rebind<int32_t, float_tag>(), values));
}

HWY_INLINE void store_llrs(vec llrs, float* to) { hn::StoreU(llrs, df, to); }

HWY_INLINE void store_llrs(vec llrs, byte_llr* to)
{
    hn::StoreU(hn::DemoteTo(llr_tag(), hn::NearestInt(llrs)), llr_tag(), to);
}

//! Calls work(planes) with the bits of an axis as a constant, so that its loops unroll.
template <class Work>
HWY_INLINE void with_planes(int planes, Work work)
{
    if (planes == 1) {
        work(std::integral_constant<int, 1>());
    } else if (planes == 2) {
        work(std::integral_constant<int, 2>());
    } else if (planes == 3) {
        work(std::integral_constant<int, 3>());
    } else {
        work(std::integral_constant<int, 4>());
    }
}

//! decide_soft() where only the two levels around a value have any weight.
float decide_between_two(
    const float* in, float* means, size_t count, qam_axis axis, float sharpness)
{
    const vec top = splat(axis.top);
    const vec one = splat(1.0F);
    vec variances = hn::Zero(df);
    for_each_vector(count, [&](size_t i, size_t left) OTFS_STEP {
        const vec scaled_value = hn::Mul(load_up_to(in + i, left), splat(1 / axis.unit));
        const vec value = hn::Min(hn::Max(scaled_value, hn::Neg(top)), top);
        const vec level = nearest_odd(value, top);
        const vec offset = hn::Sub(value, level);
        const vec odds =
            decay(hn::MulSub(hn::Abs(offset), splat(sharpness), splat(sharpness)));
        const vec other = hn::IfThenElseZero(hn::Lt(hn::Abs(scaled_value), top),
                                             hn::Div(odds, hn::Add(odds, one)));
        variances =
            hn::Add(variances, keep_up_to(hn::NegMulAdd(other, other, other), left));
        const vec mean = hn::MulAdd(hn::CopySign(other, offset), splat(2.0F), level);
        store_up_to(hn::Mul(mean, splat(axis.unit)), means + i, left);
    });
    return 4 * sum_of(variances) * axis.unit * axis.unit;
}

float decide_soft(
    const float* in, float* means, size_t count, qam_axis axis, float variance)
{
    // A level two units further on is exp(-sharpness * (1 - offset)) times as likely.
    const float sharpness = 4 * axis.unit * axis.unit / variance;
    if (sharpness > 7) { // a third level then has odds below 1e-3
        return decide_between_two(in, means, count, axis, sharpness);
    }
    const vec second_step = splat(std::exp(-std::min(2 * sharpness, 25.0F)));
    const vec top = splat(axis.top);
    vec variances = hn::Zero(df);

    for_each_vector(count, [&](size_t i, size_t left) OTFS_STEP {
        const vec value = hn::Mul(load_up_to(in + i, left), splat(1 / axis.unit));
        const vec level = nearest_odd(value, top);
        const vec offset = hn::Sub(value, level);
        const auto weights = [&](vec toward, vec room) HWY_ATTR {
            const vec exponent = hn::MulSub(toward, splat(sharpness), splat(sharpness));
            const vec next = hn::IfThenElseZero(hn::Gt(room, splat(1.0F)),
                                                decay(hn::Min(exponent, hn::Zero(df))));
            const vec beyond = hn::Mul(hn::Mul(next, next), second_step);
            return std::pair(next, hn::IfThenElseZero(hn::Gt(room, splat(3.0F)), beyond));
        };
        const auto [up, far_up] = weights(offset, hn::Sub(top, level));
        const auto [down, far_down] = weights(hn::Neg(offset), hn::Add(top, level));
        const vec near = hn::Add(up, down);
        const vec far = hn::Add(far_up, far_down);
        const vec twice_inverse =
            hn::Div(splat(2.0F), hn::Add(hn::Add(near, far), splat(1.0F)));
        const vec shift = hn::Mul(
            twice_inverse,
            hn::MulAdd(splat(2.0F), hn::Sub(far_up, far_down), hn::Sub(up, down)));
        const vec square =
            hn::Mul(twice_inverse, hn::MulAdd(splat(8.0F), far, hn::Add(near, near)));

        variances =
            hn::Add(variances, keep_up_to(hn::NegMulAdd(shift, shift, square), left));

        store_up_to(hn::Mul(hn::Add(level, shift), splat(axis.unit)), means + i, left);
    });
    return sum_of(variances) * axis.unit * axis.unit;
}

template <class Llr>
void bit_llrs(const noisy_levels& levels, llr_planes<Llr> llrs)
{
    constexpr bool is_byte = std::is_same_v<Llr, byte_llr>;
    const noisy_levels in = levels;
    const float unit = in.axis.unit;
    const vec llr_scale = splat(4 * unit * unit / in.variance / (is_byte ? llr_step : 1));
    const vec limit =
        splat(is_byte ? std::min<float>(in.llr_limit / llr_step, max_llr) : in.llr_limit);
    with_planes(llrs.planes, [&](auto planes) OTFS_STEP {
        for_each_vector(in.count, [&](size_t i, size_t left) OTFS_STEP {
            vec value = hn::Mul(load_up_to(in.values + i, left), splat(in.scale / unit));
            const vec weight = in.weights == nullptr
                                   ? llr_scale
                                   : hn::Mul(llr_scale, load_up_to(in.weights + i, left));
            // Each Gray bit is the sign of the axis folded once more. The nearest level
            // with the other sign is then always at -1. Against it, the squared distance
            // to the level at 2 k - 1 is less by 4 k (size + 1 - k).
#pragma GCC unroll 4
            for (int bit = 0; bit < planes.value; ++bit) {
                const int side = 1 << (planes - 1 - bit); // levels
                const vec size = hn::Abs(value);
                vec gap = size;
                if (side > 1) {
                    const vec half = hn::Min(hn::Mul(size, splat(0.5F)),
                                             splat(static_cast<float>(side - 1)));
                    const vec below = side == 2 ? splat(1.0F) : hn::Floor(half); // k - 1
                    gap = hn::Max(
                        gap, hn::Mul(hn::Add(below, splat(1.0F)), hn::Sub(size, below)));
                }
                store_llrs(hn::CopySignToAbs(hn::Min(hn::Mul(gap, weight), limit), value),
                           llrs.first + bit * llrs.stride + i);
                value = hn::Sub(splat(static_cast<float>(side)), size);
            }
        });
    });
}

double level_means(
    llr_planes<const byte_llr> llrs, bool hard, qam_axis axis, float* means, size_t count)
{
    const vec one = splat(1.0F);
    vec variances = hn::Zero(df);
    for_each_vector(count, [&](size_t i, size_t left) OTFS_STEP {
        // Unfolds level = s0 * (2^k - s1 * (... - s_k)) from the inside.
        vec mean = hn::Zero(df);
        vec variance = hn::Zero(df);
        float step = 1;
        for (int bit = llrs.planes - 1; bit >= 0; --bit, step *= 2) {
            const vec llr = load_llrs(llrs, bit, i);
            vec certainty = one;
            if (!hard) {
                const vec odds = decay(hn::Mul(hn::Abs(llr), splat(-llr_step)));
                certainty = hn::Div(hn::Sub(one, odds), hn::Add(one, odds));
            }
            const vec size = hn::Sub(splat(step), mean);
            mean = hn::Mul(hn::CopySign(certainty, llr), size);
            variance = hn::MulAdd(
                hn::Mul(size, size), hn::NegMulAdd(certainty, certainty, one), variance);
        }
        variances = hn::Add(variances, keep_up_to(variance, left));
        store_up_to(hn::Mul(mean, splat(axis.unit)), means + i, left);
    });
    return sum_of(variances) * axis.unit * axis.unit;
}

template <int planes>
double posterior_means(const float* in,
                       llr_planes<const byte_llr> priors,
                       float* means,
                       size_t count,
                       qam_axis axis,
                       float variance)
{
    const vec sharpness = splat(axis.unit * axis.unit / variance);
    constexpr int levels = 1 << planes;
    const auto level_at = [&](int k) HWY_ATTR {
        return splat(axis.top - 2 * static_cast<float>(k));
    };
    vec variances = hn::Zero(df);
    for_each_vector(count, [&](size_t i, size_t left) OTFS_STEP {
        // From the top level down, each Gray bit mirrors the list of the bits after it.
        vec log_weights[levels];
        log_weights[0] = hn::Zero(df);
#pragma GCC unroll 4
        for (int bit = planes - 1; bit >= 0; --bit) {
            const int size = levels >> (bit + 1);
            const vec llr = hn::Mul(load_llrs(priors, bit, i), splat(llr_step));
            const vec upper =
                bit == 0 ? llr : hn::Neg(llr); // only the sign bit is 0 on top
            for (int k = 0; k < size; ++k) {
                log_weights[2 * size - 1 - k] = hn::Sub(log_weights[k], upper);
            }
        }
        const vec value = hn::Mul(load_up_to(in + i, left), splat(1 / axis.unit));
        vec best = splat(-std::numeric_limits<float>::max());
#pragma GCC unroll 16
        for (int k = 0; k < levels; ++k) {
            const vec miss = hn::Sub(value, level_at(k));
            log_weights[k] =
                hn::NegMulAdd(hn::Mul(miss, miss), sharpness, log_weights[k]);
            best = hn::Max(best, log_weights[k]);
        }
        vec total = hn::Zero(df);
        vec mean = hn::Zero(df);
#pragma GCC unroll 16
        for (int k = 0; k < levels; ++k) {
            log_weights[k] = decay(hn::Sub(log_weights[k], best));
            total = hn::Add(total, log_weights[k]);
            mean = hn::MulAdd(log_weights[k], level_at(k), mean);
        }
        const vec inverse = hn::Div(splat(1.0F), total);
        mean = hn::Mul(mean, inverse);
        vec spread = hn::Zero(df);
#pragma GCC unroll 16
        for (int k = 0; k < levels; ++k) {
            const vec miss = hn::Sub(mean, level_at(k));
            spread = hn::MulAdd(hn::Mul(miss, miss), log_weights[k], spread);
        }
        variances = hn::Add(variances, keep_up_to(hn::Mul(spread, inverse), left));
        store_up_to(hn::Mul(mean, splat(axis.unit)), means + i, left);
    });
    return sum_of(variances) * axis.unit * axis.unit;
}

double decide_with_priors(const float* in,
                          llr_planes<const byte_llr> priors,
                          float* means,
                          size_t count,
                          qam_axis axis,
                          float variance)
{
    constexpr std::array by_planes = {
        posterior_means<1>, posterior_means<2>, posterior_means<3>, posterior_means<4>
    };
    return by_planes[priors.planes - 1](in, priors, means, count, axis, variance);
}
