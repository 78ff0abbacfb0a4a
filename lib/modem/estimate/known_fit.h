// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/burst_state.h"
#include "modem/estimate/tap_filter.h"
#include "modem/estimate/tap_smoother.h"

namespace gr::otfs {

/*!
 * Fits a beam's channel to a known signal of any waveform.
 *
 * Each step correlates what is left with the signal, block by block, and smooths the
 * corrected taps. For a white signal that is nearly least squares, and a few steps do.
 * For any other it overshoots, so each step is cut to the length that leaves least.
 */
class known_fit
{
public:
    explicit known_fit(const block_layout& layout);

    /*!
     * Improves the beam's `channel`, and moves what that explains from its `rest` to its
     * `expected`, but for the last, small step. Its `data_error` is then the power of all
     * else, without pulses.
     * \param least_noise for a `rest` in which some samples were set to zero
     */
    void
    fit(const std::vector<gr_complex>& sent, beam_state& beam, double least_noise = 0);

private:
    double middle_row() const { return static_cast<double>(d_layout.rows - 1) / 2; }
    double power_between(const channel_state& a, const channel_state& b) const;
    double take_signal(const std::vector<gr_complex>& sent);
    double weigh_rest(const beam_state& beam);
    const gr_complex* weighted(const beam_state& beam) const
    {
        return (d_trust.empty() ? beam.rest : d_weighted).data();
    }
    void observe(float length, const beam_state& beam);
    float step_towards(const std::vector<gr_complex>& sent,
                       const channel_state& target,
                       beam_state& beam);

    block_layout d_layout;
    tap_smoother d_smoother;
    tap_filter d_filter;
    size_t d_size; // of the DFTs that correlate a block
    fft d_fft;
    aligned_vector<gr_complex> d_sent_spectra;
    aligned_vector<gr_complex> d_block;
    aligned_vector<gr_complex> d_spectrum;
    aligned_vector<gr_complex> d_product;
    std::vector<float> d_energies;      // of each block of the signal
    std::vector<bool> d_is_silent;      // as d_observed; empty for none
    std::vector<float> d_trust;         // of each symbol; empty for all 1
    std::vector<gr_complex> d_weighted; // the rest times those
    std::vector<gr_complex> d_observed; // [block][delay]
    std::vector<gr_complex> d_change;
};

} // namespace gr::otfs
