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
        // Two sums, so that each tap waits for one multiply-add and not for two.
        complex_vec by_real = complex_zero();
        complex_vec by_imag = complex_zero();
        for (size_t i = 0; i < path.taps; ++i) {
            const complex_vec weight = splat(path.weights[i]);
            const complex_vec value = load_planar(in + q - i, in_stride);
            by_real = moved(by_real, value, weight.re);
            by_imag = moved(by_imag, value, weight.im);
        }
        const complex_vec delayed{ hn::Sub(by_real.re, by_imag.im),
                                   hn::Add(by_real.im, by_imag.re) };
        const complex_vec phasor =
            product(rotation, load_planar(path.phasors + q, path.phasor_stride));
        store_planar(add_product(load_planar(out + q, out_stride), phasor, delayed),
                     out + q,
                     out_stride);
    }
}

spectrum_sums equalize(const gr_complex* response,
                       const gr_complex* spectrum,
                       size_t antennas,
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
        complex_vec matched = complex_zero();
        vec power = hn::Zero(df);
        vec heard = power;
        for (size_t at = f; at < antennas * padded(count); at += padded(count)) {
            const complex_vec h = load_shuffled(response + at);
            const complex_vec e = load_shuffled(spectrum + at);
            matched = add_matched(matched, h, e);
            power = hn::Add(power, norm(h));
            heard = hn::Add(heard, norm(e));
        }
        const vec weight = hn::Div(splat(1.0F), hn::Add(power, offset));
        store_shuffled(scaled(matched, hn::Mul(weight, splat(scale))), out + f);
        gain = hn::MulAdd(power, weight, gain);
        channel = hn::Add(channel, power);
        channel_square = hn::MulAdd(power, power, channel_square);
        residual = hn::Add(residual, heard);
        both = hn::MulAdd(power, heard, both);
    }
    return { sum_of(gain),
             sum_of(channel),
             sum_of(channel_square),
             sum_of(residual),
             sum_of(both) };
}
