// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram.h"
#include "modem/format/block_layout.h"

#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

//! Cycles a block. What lies further from the middle of the pilots' spectrum is noise.
constexpr double doppler_band = 0.375;
/*!
 * A bin of a tap's Doppler spectrum holds a path if it passes this many noise floors.
 * Noise does so with probability exp(-11) = 2e-5, or in one of several bursts.
 */
constexpr float path_level = 11;

/*!
 * Smooths and interpolates taps that were observed in noise, once in each block.
 *
 * It is a Wiener filter for each tap, with the Doppler spectrum that those same
 * observations show above the noise.
 */
class tap_smoother
{
public:
    //! Of the noise variance. Leaving out a weaker tap costs under 0.05 dB and saves its
    //! work.
    static constexpr float least_tap_power = 0.01F;
    static constexpr double least_relative_noise = 1e-6; //!< as single precision allows

    tap_smoother(const block_layout& layout, size_t taps);

    /*!
     * Takes the taps of each block, the blocks `stride` apart. They must stay until
     * smooth(). Returns the noise variance of one observation.
     */
    float measure(const gr_complex* observed, size_t stride);
    //! Keeps the taps whose power passes `least_power`, and filters them.
    void smooth(float floor, float least_power);
    //! Then drops what lies further than `edge` cycles a block from zero.
    void keep_band(double edge, float least_power);

    const std::vector<int>& delays() const { return d_delays; }
    //! How many values of noise the result has taken in.
    double freedom() const { return d_freedom; }
    /*!
     * The taps times `gain` over the whole body, if they were observed in this `row` of
     * each block. It has no taps if none was kept.
     */
    channel_state interpolate(double row, float gain = 1);
    //! Each tap at a time in blocks from the first observation, if its Doppler lies
    //! within half a cycle of `centre`.
    std::vector<gr_complex> gains_at(double time, double centre) const;

private:
    void choose_taps(float floor, float least_power);
    void solve(size_t first, size_t count, float floor);
    double doppler_extent() const;
    float* spectrum_of(size_t delay) { return &d_powers[delay * d_spectra.bins()]; }

    size_t d_rows;
    size_t d_blocks;
    size_t d_taps;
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
    double d_freedom = 0;
    std::vector<gr_complex> d_amplitudes; // the result: [tap][bin]
};

} // namespace gr::otfs
