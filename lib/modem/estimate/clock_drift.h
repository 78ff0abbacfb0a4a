// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/by_antenna.h"
#include "dsp/periodogram.h"
#include "modem/format/burst_layout.h"

#include <array>

namespace gr::otfs {

/*!
 * Measures a sample-clock offset from the pilot responses.
 *
 * A delay that grows with time shifts the Doppler spectrum in proportion to frequency. So
 * the spectra of the band's upper and lower half are the same but for a shift, whatever
 * the fading and the carrier offset.
 */
class clock_drift
{
public:
    explicit clock_drift(const burst_layout& layout);

    /*!
     * Returns the symbols by which the burst is longer for each symbol sent.
     *
     * \param pilot_responses of each beam: a window of taps for each block, `stride`
     * apart
     */
    double measure(const by_antenna<const gr_complex*>& pilot_responses, size_t stride);

private:
    //! Leaves the half band's autocorrelation over the blocks, and returns its centre.
    double correlate_half(bool upper);

    burst_layout d_layout;
    size_t d_tones;
    fft d_fft;
    periodogram d_spectra;
    aligned_vector<gr_complex> d_taps;
    aligned_vector<gr_complex> d_frequency_responses; // [beam][block][tone]
    std::vector<float> d_powers;
    aligned_vector<gr_complex> d_spectrum;
    std::array<aligned_vector<gr_complex>, 2> d_correlations;
};

} // namespace gr::otfs
