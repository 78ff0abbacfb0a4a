// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/fft.h"

#include <cstdint>
#include <optional>

namespace gr::otfs {

//! The strongest narrow signal in a frame.
struct spectral_peak {
    double frequency = 0; //!< cycles a sample
    double power = 0;
    bool is_line = false; //!< as narrow as a tone
};

//! The median by power of the peaks within 10 dB of the strongest.
std::optional<spectral_peak> typical_peak(std::vector<spectral_peak> peaks);

/*!
 * Finds narrow signals that stand out of a wide one, frame by frame, and estimates them.
 *
 * Frames are under a Hann window, so the estimates of frames that overlap by half add up.
 * A notch begins at a bin or a band that stands far above the wide signal, and spreads
 * while its neighbours still stand above it. That takes in the window's side lobes.
 */
class excisor
{
public:
    /*!
     * \param length     of a frame, a power of two
     * \param band       the wide signal's width in cycles a sample, about zero
     * \param line_level by which a single bin must stand out
     */
    excisor(size_t length, double band, float line_level);

    size_t length() const { return d_window.size(); }

    //! Whether anything stands out of length() samples. Quicker than find().
    bool sees_any(const gr_complex* frame);
    //! The same, and it places the notches for the functions below.
    bool find(const gr_complex* frame);

    //! out -= what the notches hold of the windowed frame.
    void subtract(gr_complex* out);
    spectral_peak strongest() const;

private:
    //! The mean power of the bins within `reach` of bin k.
    float around(size_t k, size_t reach) const;
    void spread_from(size_t seed);

    size_t d_band_bins;
    float d_line_level;
    std::vector<float> d_window;
    fft d_fft;
    aligned_vector<gr_complex> d_samples;
    aligned_vector<gr_complex> d_spectrum;
    std::vector<float> d_powers;
    std::vector<float> d_band_powers;
    std::vector<float> d_notches; // the fraction of each bin that is taken
    float d_reference = 0; // the wide signal's level, as the variance of white noise
};

} // namespace gr::otfs
