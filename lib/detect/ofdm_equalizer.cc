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
      d_slopes(frame.data_rows()),
      d_interference(frame.data_rows()),
      d_weights(2 * frame.symbols())
{
    require_zero_padded_otfs(frame, "OFDM, whose prefix is null_rows long,");
}

void ofdm_equalizer::start(workspace& work, const gr_complex* /*initial*/)
{
    std::vector<gr_complex>& estimates = work.result.estimates;
    std::fill(estimates.begin(), estimates.end(), gr_complex());
    std::fill(d_weights.begin(), d_weights.end(), 0.0F);
    d_disturbance = 0;
    for (size_t antenna = 0; antenna < work.antennas.size(); ++antenna) {
        add_antenna(work, antenna);
    }
    for (size_t i = 0; i < estimates.size(); ++i) {
        estimates[i] /= d_weights[2 * i];
        d_weights[2 * i + 1] = d_weights[2 * i];
    }
    d_disturbance /= static_cast<double>(work.antennas.size() * estimates.size());
}

//! Adds its matched outputs to the estimates, and their SNRs to the weights.
void ofdm_equalizer::add_antenna(workspace& work, size_t antenna)
{
    work.residual.get_samples(d_samples.data(), d_fft.unitary_scale(), antenna);
    for (size_t n = 0; n < work.columns; ++n) {
        measure_response(work, work.taps.antennas()[antenna], n);
        std::copy_n(&d_samples[n * work.frame.delay_bins() + work.frame.null_rows()],
                    work.rows,
                    d_block.begin());
        d_fft.forward(d_block.data(), d_spectrum.data());
        for (size_t f = 0; f < work.rows; ++f) {
            const float disturbance =
                std::max(work.noise_var + d_interference[f].real(), 1e-9F);
            d_disturbance += disturbance;
            const size_t i = f * work.columns + n;
            work.result.estimates[i] +=
                d_spectrum[f] * std::conj(d_response[f]) / disturbance;
            d_weights[2 * i] += (std::norm(d_response[f]) + 1e-12F) / disturbance;
        }
    }
}

//! Fills d_response and d_interference for block n.
void ofdm_equalizer::measure_response(const workspace& work,
                                      const tap_table::antenna& antenna,
                                      size_t n)
{
    const size_t points = std::min<size_t>(work.rows, 16);
    const auto count = static_cast<float>(points);
    // The ramp through the points has a mean of 0 and a power of 1.
    const float ramp_step = std::sqrt(12 / std::max(count * count - 1, 1.0F));
    std::fill(d_block.begin(), d_block.end(), gr_complex());
    std::fill(d_slopes.begin(), d_slopes.end(), gr_complex());
    float curvature_power = 0;
    for (size_t tap = antenna.first_tap; tap < antenna.end_tap; ++tap) {
        const size_t delay = work.taps.delays()[tap];
        gr_complex mean = 0;
        gr_complex slope = 0;
        float power = 0;
        for (size_t i = 0; i < points; ++i) {
            const size_t received =
                work.frame.null_rows() + (2 * i + 1) * work.rows / (2 * points);
            const gr_complex gain =
                tap_table::gain(work.taps.row(received - delay), tap, n);
            const float ramp = ramp_step * (static_cast<float>(i) - (count - 1) / 2);
            mean += gain / count;
            slope += gain * ramp / count;
            power += std::norm(gain) / count;
        }
        d_block[delay % work.rows] += mean;
        d_slopes[delay % work.rows] += slope;
        curvature_power += power - std::norm(mean) - std::norm(slope);
    }
    d_fft.forward(d_block.data(), d_response.data());
    spread_interference(std::max(curvature_power, 0.0F));
}

// A subcarrier whose gain moves in a straight line leaks 3 / (pi d)^2 of that change's
// power to the subcarrier d away. The convolution is a product in the lag domain, with
// 1 - 6 x (1 - x) at a lag of x symbols.
void ofdm_equalizer::spread_interference(float flat_power)
{
    const auto carriers = static_cast<float>(d_slopes.size());
    d_fft.forward(d_slopes.data(), d_spectrum.data());
    for (gr_complex& change : d_spectrum) {
        change = std::norm(change);
    }
    d_fft.inverse(d_spectrum.data(), d_block.data());
    for (size_t lag = 0; lag < d_block.size(); ++lag) {
        const float x = static_cast<float>(lag) / carriers;
        d_block[lag] *= (1 - 6 * x * (1 - x)) / carriers;
    }
    d_block[0] += flat_power;
    d_fft.forward(d_block.data(), d_interference.data());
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
