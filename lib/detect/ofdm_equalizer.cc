// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/ofdm_equalizer.h"

#include <algorithm>

namespace gr::otfs {

ofdm_equalizer::ofdm_equalizer(const frame_config& frame,
                               const detector_config& /*config*/)
    : d_fft(frame.data_rows()),
      d_samples(frame.samples()),
      d_block(frame.data_rows()),
      d_spectrum(frame.data_rows()),
      d_response(frame.data_rows()),
      d_weights(2 * frame.symbols())
{
}

void ofdm_equalizer::start(workspace& work, const gr_complex* /*initial*/)
{
    work.residual.get_samples(d_samples.data(), d_fft.unitary_scale());
    d_disturbance = 0;
    for (size_t n = 0; n < work.columns; ++n) {
        const float disturbance =
            std::max(work.noise_var + measure_response(work, n), 1e-9F);
        d_disturbance += disturbance / static_cast<double>(work.columns);
        std::copy_n(&d_samples[n * work.frame.delay_bins() + work.frame.null_rows()],
                    work.rows,
                    d_block.begin());
        d_fft.forward(d_block.data(), d_spectrum.data());
        for (size_t f = 0; f < work.rows; ++f) {
            const float power = std::norm(d_response[f]) + 1e-12F;
            const size_t i = f * work.columns + n;
            work.result.estimates[i] = d_spectrum[f] * std::conj(d_response[f]) / power;
            d_weights[2 * i] = d_weights[2 * i + 1] = power / disturbance;
        }
    }
}

//! Fills d_response for block n, and returns the power of the interference.
float ofdm_equalizer::measure_response(const workspace& work, size_t n)
{
    const size_t points = std::min<size_t>(work.rows, 16);
    std::fill(d_block.begin(), d_block.end(), gr_complex());
    float interference = 0;
    for (size_t tap = 0; tap < work.taps.delays().size(); ++tap) {
        const size_t delay = work.taps.delays()[tap];
        gr_complex mean = 0;
        float power = 0;
        for (size_t i = 0; i < points; ++i) {
            const size_t received =
                work.frame.null_rows() + (2 * i + 1) * work.rows / (2 * points);
            const gr_complex gain =
                tap_table::gain(work.taps.row(received - delay), tap, n);
            mean += gain / static_cast<float>(points);
            power += std::norm(gain) / static_cast<float>(points);
        }
        d_block[delay % work.rows] += mean;
        interference += std::max(power - std::norm(mean), 0.0F);
    }
    d_fft.forward(d_block.data(), d_response.data());
    return interference;
}

void ofdm_equalizer::finish(workspace& work)
{
    kernels().slice(floats(work.result.estimates.data()),
                    floats(work.result.symbols.data()),
                    2 * work.frame.symbols(),
                    work.constellation.axis());
    work.result.snr_db = 10 * std::log10(work.taps.mean_power() / d_disturbance);
}

} // namespace gr::otfs
