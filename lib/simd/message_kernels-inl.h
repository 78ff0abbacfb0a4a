// SPDX-License-Identifier: GPL-3.0-or-later
// Message passing with Gaussian interference (Raviteja et al., 2018).
//
// An observation's message, exp(2 Re(conj(a) * pull) - precision * |a|^2), splits over
// the axes of a square QAM. Only the mean and variance of a symbol's message are ever
// used.

struct axis_belief {
    vec mean;
    vec square;
    vec peak; // the probability of the likeliest level
};

HWY_INLINE axis_belief belief_of(vec pull, vec precision, qam_axis axis)
{
    const int top = static_cast<int>(axis.top);
    const auto log_weight = [&](float level) HWY_ATTR {
        return hn::MulSub(
            pull, splat(2 * level), hn::Mul(precision, splat(level * level)));
    };
    vec best = log_weight(axis.top * axis.unit);
    for (int odd = -top; odd < top; odd += 2) {
        best = hn::Max(best, log_weight(static_cast<float>(odd) * axis.unit));
    }
    vec total = hn::Zero(df);
    vec mean = hn::Zero(df);
    vec square = hn::Zero(df);
    for (int odd = -top; odd <= top; odd += 2) {
        const float level = static_cast<float>(odd) * axis.unit;
        const vec weight = decay(hn::Min(hn::Sub(log_weight(level), best), hn::Zero(df)));
        total = hn::Add(total, weight);
        mean = hn::MulAdd(weight, splat(level), mean);
        square = hn::MulAdd(weight, splat(level * level), square);
    }
    const vec peak = hn::Div(splat(1.0F), total);
    return { hn::Mul(mean, peak), hn::Mul(square, peak), peak };
}

struct observation_message {
    complex_vec pull;
    vec precision;
};

HWY_INLINE observation_message listen(const graph_row& row,
                                      const graph_edge& edge,
                                      size_t k)
{
    const complex_vec gain = splat(edge.gain);
    const vec own_variance =
        hn::Mul(norm(gain), hn::Load(df, edge.message + 2 * row.stride + k));
    const vec others =
        hn::Sub(hn::LoadU(df, edge.heard + 4 * row.stride + k), own_variance);
    const vec weight = hn::Div(
        splat(1.0F), hn::Add(hn::Max(others, hn::Zero(df)), splat(row.noise_var)));
    const complex_vec alone = add_product(load_planar(edge.heard + k, 2 * row.stride),
                                          gain,
                                          load_planar(edge.message + k, row.stride));
    return { scaled(add_matched(complex_zero(), gain, alone), weight),
             hn::Mul(norm(gain), weight) };
}

HWY_INLINE void answer(const graph_row& row,
                       const graph_edge& edge,
                       size_t k,
                       const observation_message& others,
                       qam_axis axis)
{
    const axis_belief re = belief_of(others.pull.re, others.precision, axis);
    const axis_belief im = belief_of(others.pull.im, others.precision, axis);
    // Damping the probabilities damps their first two moments alike.
    const auto damped = [&](vec fresh, vec old) HWY_ATTR {
        return keep_up_to(hn::MulAdd(splat(row.damping), hn::Sub(old, fresh), fresh),
                          row.columns - k);
    };
    float* stored_variance = edge.message + 2 * row.stride + k;
    const complex_vec old = load_planar(edge.message + k, row.stride);
    const complex_vec mean{ damped(re.mean, old.re), damped(im.mean, old.im) };
    const vec square = damped(hn::Add(re.square, im.square),
                              hn::Add(hn::Load(df, stored_variance), norm(old)));
    const vec variance = hn::Max(hn::Sub(square, norm(mean)), hn::Zero(df));
    store_planar(mean, edge.message + k, row.stride);
    hn::Store(variance, df, stored_variance);

    const complex_vec gain = splat(edge.gain);
    float* sent_variance = edge.sent + 4 * row.stride + k;
    store_planar(add_product(load_planar(edge.sent + k, 2 * row.stride), gain, mean),
                 edge.sent + k,
                 2 * row.stride);
    hn::StoreU(hn::MulAdd(norm(gain), variance, hn::LoadU(df, sent_variance)),
               df,
               sent_variance);
}

size_t pass_messages(const graph_row& row, qam_axis axis, gr_complex* estimates)
{
    // Not an array of structs, whose implicit constructor GCC cannot compile for NEON.
    vec heard[graph_row::max_edges][3];
    size_t confident = 0;
    for (size_t k = 0; k < row.columns; k += lanes) {
        observation_message all{ complex_zero(), splat(tiny_power) };
        for (size_t e = 0; e < row.edge_count; ++e) {
            const observation_message one = listen(row, row.edges[e], k);
            heard[e][0] = one.pull.re;
            heard[e][1] = one.pull.im;
            heard[e][2] = one.precision;
            all = { plus(all.pull, one.pull), hn::Add(all.precision, one.precision) };
        }
        for (size_t e = 0; e < row.edge_count; ++e) {
            const observation_message others{ minus(all.pull,
                                                    { heard[e][0], heard[e][1] }),
                                              hn::Sub(all.precision, heard[e][2]) };
            answer(row, row.edges[e], k, others, axis);
        }
        store_complex(scaled(all.pull, hn::Div(splat(1.0F), all.precision)),
                      estimates + k);
        const vec peak = hn::Mul(belief_of(all.pull.re, all.precision, axis).peak,
                                 belief_of(all.pull.im, all.precision, axis).peak);
        confident +=
            hn::CountTrue(df, hn::Gt(keep_up_to(peak, row.columns - k), splat(0.99F)));
    }
    return confident;
}
