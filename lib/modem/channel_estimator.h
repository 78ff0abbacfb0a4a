// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram.h"
#include "modem/burst_layout.h"

#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

/*!
 * Estimates taps and noise from a burst's pilots.
 *
 * Each block gives one noisy sample of every tap. A Wiener filter smooths and
 * interpolates them, with the Doppler spectrum that those same samples show above the
 * noise.
 */
class channel_estimator
{
public:
    explicit channel_estimator(const burst_layout& layout);

    /*!
     * Measures the body of a burst and takes the pilot responses out of it.
     * \throws std::invalid_argument if the pilots show no channel
     */
    void estimate(std::vector<gr_complex>& body);

    //! With time counted from the first sample of block `first_block`.
    channel_state channel(size_t first_block) const;
    double noise_var() const { return d_noise_var; }
    double snr_db() const;

private:
    static constexpr size_t oversampling = 2; // gains for each block

    float measure_spectra(const std::vector<gr_complex>& body);
    void choose_taps(float floor);
    void smooth(size_t first, size_t count, float floor);
    void interpolate(size_t tap, size_t lane);
    void remove_pilots(std::vector<gr_complex>& body) const;
    float* spectrum_of(size_t delay) { return &d_powers[delay * d_spectra.bins()]; }

    burst_layout d_layout;
    std::vector<gr_complex> d_pilots;
    periodogram d_spectra;
    fft d_interpolator;
    size_t d_times; // gains for each tap, from one block before the first pilot

    std::vector<gr_complex> d_observed; // [block][delay]
    std::vector<float> d_powers;        // [delay][bin]: measured, then the filter's prior
    std::vector<float> d_peaks;         // over the delays, for each bin
    aligned_vector<float> d_covariances;
    aligned_vector<float> d_solutions;
    aligned_vector<float> d_scratch;
    aligned_vector<gr_complex> d_in;
    aligned_vector<gr_complex> d_out;

    std::vector<int> d_delays;
    std::vector<gr_complex> d_gains;
    double d_noise_var = 0;
};

} // namespace gr::otfs
