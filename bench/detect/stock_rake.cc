// SPDX-License-Identifier: GPL-3.0-or-later
#include "stock_rake.h"

#include <algorithm>
#include <cmath>
#include <volk/volk.h>

namespace gr::otfs::bench {
namespace {

fftwf_complex* raw(gr_complex* values)
{
    return reinterpret_cast<fftwf_complex*>(values);
}
float* reals(gr_complex* values) { return reinterpret_cast<float*>(values); }

fftwf_plan
plan(volk::vector<gr_complex>& in, volk::vector<gr_complex>& out, int direction)
{
    return fftwf_plan_dft_1d(static_cast<int>(in.size()),
                             raw(in.data()),
                             raw(out.data()),
                             direction,
                             FFTW_MEASURE);
}

} // namespace

stock_rake::stock_rake(const frame_config& frame, size_t paths)
    : d_frame(frame),
      d_m(frame.delay_bins()),
      d_n(frame.doppler_bins()),
      d_delays(paths),
      d_gains(frame.symbols() * paths),
      d_residual(frame.samples()),
      d_feedback(frame.symbols()),
      d_symbols(frame.symbols()),
      d_equalized(frame.samples()),
      d_row(d_n),
      d_product(d_n),
      d_block(d_m),
      d_response(d_m),
      d_spectrum(d_m),
      d_weights(frame.symbols()),
      d_power(std::max(d_m, d_n)),
      d_ones(d_power.size(), 1),
      d_row_forward(plan(d_row, d_product, FFTW_FORWARD)),
      d_row_inverse(plan(d_row, d_product, FFTW_BACKWARD)),
      d_block_forward(plan(d_block, d_spectrum, FFTW_FORWARD)),
      d_block_inverse(plan(d_block, d_spectrum, FFTW_BACKWARD))
{
}

stock_rake::~stock_rake()
{
    for (fftwf_plan p :
         { d_row_forward, d_row_inverse, d_block_forward, d_block_inverse }) {
        fftwf_destroy_plan(p);
    }
}

const volk::vector<gr_complex>& stock_rake::detect(const std::vector<gr_complex>& samples,
                                                   const std::vector<path>& paths,
                                                   float noise_var,
                                                   int sweeps)
{
    prepare_gains(paths);
    estimate(samples, noise_var);
    for (int sweep = 0; sweep < sweeps; ++sweep) {
        for (int m = 0; m < d_frame.data_rows(); ++m) {
            combine(m);
            decide_and_cancel(m);
        }
    }
    return d_symbols;
}

void stock_rake::prepare_gains(const std::vector<path>& paths)
{
    const double bin = 2 * M_PI / static_cast<double>(d_frame.samples());
    for (size_t tap = 0; tap < paths.size(); ++tap) {
        d_delays[tap] = static_cast<size_t>(paths[tap].delay);
        for (size_t n = 0; n < d_n; ++n) {
            const double angle = bin * paths[tap].doppler * static_cast<double>(n * d_m);
            gains(0, tap)[n] = paths[tap].gain * gr_complex(std::polar(1.0, angle));
        }
    }
    for (int m = 0; m < d_frame.data_rows(); ++m) {
        float* weights = &d_weights[m * d_n];
        std::fill_n(weights, d_n, 0.0F);
        for (size_t tap = 0; tap < paths.size(); ++tap) {
            const auto turn =
                std::polar(1.0F, static_cast<float>(bin * paths[tap].doppler * m));
            volk_32fc_s32fc_multiply_32fc(gains(m, tap), gains(0, tap), turn, d_n);
            volk_32fc_magnitude_squared_32f(d_power.data(), gains(m, tap), d_n);
            volk_32f_x2_add_32f(weights, weights, d_power.data(), d_n);
        }
        volk_32f_x2_divide_32f(weights, d_ones.data(), weights, d_n);
    }
}

void stock_rake::estimate(const std::vector<gr_complex>& samples, float noise_var)
{
    for (size_t n = 0; n < d_n; ++n) {
        std::fill(d_block.begin(), d_block.end(), gr_complex());
        for (size_t tap = 0; tap < d_delays.size(); ++tap) {
            d_block[d_delays[tap]] = gains((d_frame.data_rows() - 1) / 2, tap)[n];
        }
        fftwf_execute_dft(d_block_forward, raw(d_block.data()), raw(d_response.data()));
        std::copy_n(&samples[n * d_m], d_m, d_block.begin());
        fftwf_execute_dft(d_block_forward, raw(d_block.data()), raw(d_spectrum.data()));
        volk_32fc_x2_multiply_conjugate_32fc(
            d_block.data(), d_spectrum.data(), d_response.data(), d_m);
        volk_32fc_magnitude_squared_32f(d_power.data(), d_response.data(), d_m);
        volk_32f_s32f_add_32f(d_power.data(), d_power.data(), noise_var, d_m);
        volk_32f_s32f_multiply_32f(
            d_power.data(), d_power.data(), static_cast<float>(d_m), d_m);
        volk_32f_x2_divide_32f(d_power.data(), d_ones.data(), d_power.data(), d_m);
        volk_32fc_32f_multiply_32fc(d_block.data(), d_block.data(), d_power.data(), d_m);
        fftwf_execute_dft(
            d_block_inverse, raw(d_block.data()), raw(&d_equalized[n * d_m]));
    }
    constexpr size_t tile = 8;
    for (size_t first = 0; first < d_n; first += tile) {
        for (size_t m = 0; m < d_m; ++m) {
            for (size_t n = first; n < std::min<size_t>(first + tile, d_n); ++n) {
                d_residual[m * d_n + n] = samples[n * d_m + m];
            }
        }
    }
    std::fill(d_feedback.begin(), d_feedback.end(), gr_complex());
    for (int m = 0; m < d_frame.data_rows(); ++m) {
        for (size_t n = 0; n < d_n; ++n) {
            d_row[n] = d_equalized[n * d_m + m];
        }
        decide_and_cancel(m);
    }
}

void stock_rake::combine(size_t m)
{
    std::fill(d_row.begin(), d_row.end(), gr_complex());
    for (size_t tap = 0; tap < d_delays.size(); ++tap) {
        volk_32fc_x2_multiply_conjugate_32fc(
            d_product.data(), &d_residual[(m + d_delays[tap]) * d_n], gains(m, tap), d_n);
        volk_32fc_x2_add_32fc(d_row.data(), d_row.data(), d_product.data(), d_n);
    }
    volk_32fc_32f_multiply_32fc(d_row.data(), d_row.data(), &d_weights[m * d_n], d_n);
    volk_32fc_x2_add_32fc(d_row.data(), d_row.data(), &d_feedback[m * d_n], d_n);
}

void stock_rake::decide_and_cancel(size_t m)
{
    const float scale = 1 / std::sqrt(static_cast<float>(d_n));
    const float unit = std::sqrt(1.5F / static_cast<float>(d_frame.qam() - 1));
    const int top = static_cast<int>(std::sqrt(d_frame.qam())) - 1;
    gr_complex* symbols = &d_symbols[m * d_n];
    fftwf_execute_dft(d_row_forward, raw(d_row.data()), raw(symbols));
    // VOLK has no QAM slicer. The compiler vectorises this one.
    const float to_index = scale / (2 * unit);
    const float middle = static_cast<float>(top + 1) / 2;
    float* values = reals(symbols);
    for (size_t i = 0, count = 2 * size_t{ d_n }; i < count; ++i) {
        const int index =
            std::clamp(static_cast<int>(values[i] * to_index + middle), 0, top);
        values[i] = static_cast<float>(2 * index - top) * unit;
    }
    fftwf_execute_dft(d_row_inverse, raw(symbols), raw(d_product.data()));
    volk_32f_s32f_multiply_32f(
        reals(d_product.data()), reals(d_product.data()), scale, 2 * d_n);

    gr_complex* feedback = &d_feedback[m * d_n];
    volk_32f_x2_subtract_32f(
        reals(d_row.data()), reals(d_product.data()), reals(feedback), 2 * d_n);
    std::copy(d_product.begin(), d_product.end(), feedback);
    for (size_t tap = 0; tap < d_delays.size(); ++tap) {
        float* residual = reals(&d_residual[(m + d_delays[tap]) * d_n]);
        volk_32fc_x2_multiply_32fc(d_product.data(), gains(m, tap), d_row.data(), d_n);
        volk_32f_x2_subtract_32f(residual, residual, reals(d_product.data()), 2 * d_n);
    }
}

} // namespace gr::otfs::bench
