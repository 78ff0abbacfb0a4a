// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <fftw3.h>
#include <gnuradio/otfs/channel_state.h>
#include <volk/volk_alloc.hh>

namespace gr::otfs::bench {

/*!
 * The baseline: the TF-MMSE estimate and the delay-time rake from stock VOLK and FFTW
 * calls, with measured plans and no allocation per frame. It takes paths of distinct
 * whole delays.
 */
class stock_rake
{
public:
    stock_rake(const frame_config& frame, size_t paths);
    ~stock_rake();
    stock_rake(const stock_rake&) = delete;
    stock_rake& operator=(const stock_rake&) = delete;

    const volk::vector<gr_complex>& detect(const std::vector<gr_complex>& samples,
                                           const std::vector<path>& paths,
                                           float noise_var,
                                           int sweeps);

private:
    void prepare_gains(const std::vector<path>& paths);
    void estimate(const std::vector<gr_complex>& samples, float noise_var);
    void combine(size_t m);
    void decide_and_cancel(size_t m);
    gr_complex* gains(size_t m, size_t tap)
    {
        return &d_gains[(m * d_delays.size() + tap) * d_n];
    }

    frame_config d_frame;
    unsigned d_m;
    unsigned d_n;
    std::vector<size_t> d_delays;
    volk::vector<gr_complex> d_gains, d_residual, d_feedback, d_symbols, d_equalized;
    volk::vector<gr_complex> d_row, d_product, d_block, d_response, d_spectrum;
    volk::vector<float> d_weights, d_power, d_ones;
    fftwf_plan d_row_forward, d_row_inverse, d_block_forward, d_block_inverse;
};

} // namespace gr::otfs::bench
