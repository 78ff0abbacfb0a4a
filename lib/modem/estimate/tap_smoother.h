// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram.h"
#include "modem/format/burst_layout.h"

namespace gr::otfs {

/*!
 * Smooths and interpolates taps that were observed in noise, once in each block.
 *
 * It is a Wiener filter for each tap, with the Doppler spectrum that those same
 * observations show above the noise. Time counts blocks from the first observation.
 */
class tap_smoother
{
public:
    explicit tap_smoother(const burst_layout& layout);

    /*!
     * Takes a window of taps for each block, the blocks `stride` apart. They must stay
     * until smooth(). Returns the noise variance of one observation.
     */
    float measure(const gr_complex* observed, size_t stride);
    //! Keeps the taps whose power passes `least_power`, and filters them.
    void smooth(float floor, float least_power);
    void amplify(float factor);

    const std::vector<int>& delays() const { return d_delays; }
    //! The mean of |Doppler|^8 over the taps' power, to the power 1/8: cycles a block.
    double doppler_extent() const;

    //! For each tap, `per_block` (2 or 4) gains a block, from time -1 to one past the
    //! last.
    std::vector<gr_complex> interpolate(size_t per_block);
    //! Each tap at any one time, if its Doppler lies within half a cycle of `centre`.
    std::vector<gr_complex> gains_at(double time, double centre) const;

private:
    void choose_taps(float floor, float least_power);
    void solve(size_t first, size_t count, float floor);
    float* spectrum_of(size_t delay) { return &d_powers[delay * d_spectra.bins()]; }

    size_t d_blocks;
    size_t d_window;
    periodogram d_spectra;
    fft d_twice;
    fft d_four_times;

    const gr_complex* d_observed = nullptr;
    size_t d_stride = 0;
    std::vector<float> d_powers; // [delay][bin]: measured, then the filter's prior
    aligned_vector<float> d_covariances;
    aligned_vector<float> d_solutions;
    aligned_vector<float> d_scratch;
    aligned_vector<gr_complex> d_in;
    aligned_vector<gr_complex> d_out;

    std::vector<int> d_delays;
    std::vector<gr_complex> d_amplitudes; // the result: [tap][bin]
};

} // namespace gr::otfs
