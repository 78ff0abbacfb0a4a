// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/algorithm.h"

namespace gr::otfs {

/*!
 * The OFDM baseline: one MMSE tap for each subcarrier, with its bias removed before
 * slicing. The tap is the channel's mean over the symbol. Its change around that mean
 * causes inter-carrier interference, which the LLRs count as noise. The interference
 * fades across the band as the signal does, so each subcarrier has its own variance.
 */
class ofdm_equalizer : public algorithm
{
public:
    ofdm_equalizer(const frame_config& frame, const detector_config& config);

    void start(workspace& work, const gr_complex* initial) override;
    bool iterate(workspace& /*work*/) override { return false; }
    void finish(workspace& work) override;
    std::optional<error_model> errors() const override
    {
        return error_model{ 1, 1, d_weights.data() };
    }

private:
    void add_antenna(workspace& work, size_t antenna);
    void
    measure_response(const workspace& work, const tap_table::antenna& antenna, size_t n);
    void spread_interference(float flat_power);

    fft d_fft;
    std::vector<gr_complex> d_samples;
    aligned_vector<gr_complex> d_block;
    aligned_vector<gr_complex> d_spectrum;
    aligned_vector<gr_complex> d_response;
    aligned_vector<gr_complex> d_slopes; // of the taps, scaled to their RMS change
    aligned_vector<gr_complex>
        d_interference; // each subcarrier's power, as the real part
    std::vector<float> d_weights;
    double d_disturbance = 0; // the mean of noise and interference
};

} // namespace gr::otfs
