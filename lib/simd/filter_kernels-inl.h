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

float equalize(const gr_complex* response,
               float floor,
               float scale,
               gr_complex* spectrum,
               size_t count)
{
    const vec offset = splat(floor + tiny_power);
    vec gain = hn::Zero(df);
    for (size_t f = 0; f < count; f += lanes) {
        const complex_vec h = load_complex(response + f);
        const vec power = norm(h);
        const vec weight = hn::Div(splat(1.0F), hn::Add(power, offset));
        gain = hn::MulAdd(power, weight, gain);
        const complex_vec matched =
            add_matched(complex_zero(), h, load_complex(spectrum + f));
        store_complex(scaled(matched, hn::Mul(weight, splat(scale))), spectrum + f);
    }
    return sum_of(gain);
}
