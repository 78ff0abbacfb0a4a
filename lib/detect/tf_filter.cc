// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/tf_filter.h"

#include <algorithm>

namespace gr::otfs {

tf_filter::tf_filter(const frame_config& frame)
    : d_size(frame.delay_bins()),
      d_spacing(skewed(2 * d_size) / 2),
      d_fft(d_size),
      d_output(frame),
      d_impulse(d_size),
      d_response(padded(d_size)),
      d_spectrum(padded(d_size)),
      d_filtered(padded(d_size)),
      d_segment(d_size),
      d_strip(chunk * d_spacing)
{
}

tf_filter::statistics
tf_filter::apply(workspace& work, const size_t* rows, size_t segments, float floor)
{
    const float inverse_scale = 1 / static_cast<float>(d_size);
    const double mean = 1 / static_cast<double>(segments * work.frame.samples());
    statistics means{};
    std::fill(d_impulse.begin(), d_impulse.end(), gr_complex());
    for (size_t first = 0; first < work.columns; first += chunk) {
        const size_t count = std::min(chunk, work.columns - first);
        work.residual.get_blocks(first, count, d_strip.data(), d_spacing, 1);
        for (size_t i = 0; i < count; ++i) {
            gr_complex* block = &d_strip[i * d_spacing];
            d_fft.forward(block, d_spectrum.data());
            for (size_t segment = 0; segment < segments; ++segment) {
                measure_response(
                    work.taps.row(rows[segment]), work.taps.delays(), first + i);
                const spectrum_sums sums = kernels().equalize(d_response.data(),
                                                              d_spectrum.data(),
                                                              floor,
                                                              inverse_scale,
                                                              d_filtered.data(),
                                                              d_size);
                // The first segment fills the whole block, and the others replace their
                // rows.
                d_fft.inverse(d_filtered.data(), segment == 0 ? block : d_segment.data());
                if (segment > 0) {
                    const size_t start = segment * work.rows / segments;
                    std::copy_n(&d_segment[start],
                                (segment + 1) * work.rows / segments - start,
                                block + start);
                }
                means.gain += mean * sums.gain;
                means.channel += mean * sums.channel;
                means.channel_square += mean * sums.channel_square;
                means.residual += mean * inverse_scale * sums.residual;
                means.product += mean * inverse_scale * sums.product;
            }
        }
        d_output.set_blocks(first, count, d_strip.data(), d_spacing, 1);
    }
    return means;
}

void tf_filter::measure_response(const tap_row& taps,
                                 const std::vector<int>& delays,
                                 size_t n)
{
    for (size_t tap = 0; tap < taps.taps; ++tap) {
        d_impulse[delays[tap]] = tap_table::gain(taps, tap, n);
    }
    d_fft.forward(d_impulse.data(), d_response.data());
}

} // namespace gr::otfs
