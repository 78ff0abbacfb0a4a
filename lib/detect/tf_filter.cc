// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/tf_filter.h"

#include <algorithm>

namespace gr::otfs {

tf_filter::tf_filter(const frame_config& frame)
    : d_size(frame.delay_bins()),
      d_spacing(skewed(2 * d_size) / 2),
      d_fft(d_size),
      d_output(frame),
      d_gains(frame.null_rows() + 1),
      d_impulse(d_size),
      d_response(padded(d_size)),
      d_spectrum(padded(d_size)),
      d_strip(chunk * d_spacing)
{
}

float tf_filter::apply(workspace& work, size_t row, float floor)
{
    const tap_row taps = work.taps.row(row);
    std::fill(d_impulse.begin(), d_impulse.end(), gr_complex());
    double gain = 0;
    for (size_t first = 0; first < work.columns; first += chunk) {
        const size_t count = std::min(chunk, work.columns - first);
        work.residual.get_blocks(first, count, d_strip.data(), d_spacing, 1);
        for (size_t i = 0; i < count; ++i) {
            tap_table::gains_at(taps, first + i, d_gains.data());
            for (size_t tap = 0; tap < taps.taps; ++tap) {
                d_impulse[taps.delays[tap]] = d_gains[tap];
            }
            gain += filter_block(&d_strip[i * d_spacing], floor);
        }
        d_output.set_blocks(first, count, d_strip.data(), d_spacing, 1);
    }
    return static_cast<float>(gain / static_cast<double>(work.frame.samples()));
}

float tf_filter::filter_block(gr_complex* block, float floor)
{
    d_fft.forward(d_impulse.data(), d_response.data());
    d_fft.forward(block, d_spectrum.data());
    const float gain = kernels().equalize(d_response.data(),
                                          floor,
                                          1 / static_cast<float>(d_size),
                                          d_spectrum.data(),
                                          d_size);
    d_fft.inverse(d_spectrum.data(), block);
    return gain;
}

} // namespace gr::otfs
