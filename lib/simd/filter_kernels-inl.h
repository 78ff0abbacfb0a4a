// SPDX-License-Identifier: GPL-3.0-or-later
// Filtering in time and in frequency.

// There is no scalar tail, so a sample rounds the same wherever it falls in a run.
void add_path(const path_run& path,
              const float* in,
              size_t in_stride,
              float* out,
              size_t out_stride,
              size_t count)
{
    const complex_vec rotation = splat(path.rotation);
    for (size_t q = 0; q < count; q += lanes) {
        complex_vec delayed = complex_zero();
        for (size_t i = 0; i < path.taps; ++i) {
            delayed = add_product(
                delayed, splat(path.weights[i]), load_planar(in + q - i, in_stride));
        }
        const complex_vec phasor =
            product(rotation, load_planar(path.phasors + q, path.phasor_stride));
        store_planar(add_product(load_planar(out + q, out_stride), phasor, delayed),
                     out + q,
                     out_stride);
    }
}

spectrum_sums equalize(const gr_complex* response,
                       const gr_complex* spectrum,
                       float floor,
                       float scale,
                       gr_complex* out,
                       size_t count)
{
    const vec offset = splat(floor + tiny_power);
    vec gain = hn::Zero(df);
    vec channel = gain;
    vec channel_square = gain;
    vec residual = gain;
    vec both = gain;
    for (size_t f = 0; f < count; f += lanes) {
        const complex_vec h = load_complex(response + f);
        const complex_vec e = load_complex(spectrum + f);
        const vec power = norm(h);
        const vec weight = hn::Div(splat(1.0F), hn::Add(power, offset));
        store_complex(
            scaled(add_matched(complex_zero(), h, e), hn::Mul(weight, splat(scale))),
            out + f);
        gain = hn::MulAdd(power, weight, gain);
        channel = hn::Add(channel, power);
        channel_square = hn::MulAdd(power, power, channel_square);
        residual = hn::Add(residual, norm(e));
        both = hn::MulAdd(power, norm(e), both);
    }
    return { sum_of(gain),
             sum_of(channel),
             sum_of(channel_square),
             sum_of(residual),
             sum_of(both) };
}
