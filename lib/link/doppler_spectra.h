// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/aligned.h"
#include "simd/fft.h"

namespace gr::otfs {

//! Hann periodograms of values that come one to a block.
class doppler_spectra
{
public:
    explicit doppler_spectra(size_t blocks);

    //! A power of two, at least 1.5 times the blocks, so that the ends do not wrap
    //! around.
    size_t bins() const { return d_spectrum.size(); }
    const fft& transform() const { return d_fft; }

    //! Writes bins() powers, on a scale where white noise shows its variance.
    void measure(const gr_complex* values, size_t stride, float* powers);

    //! The mean of the powers beyond the band that a channel may occupy.
    float floor_of(const float* powers) const;
    //! Bins from 0 up to this one, and as many below 0, are in that band.
    size_t band_edge() const { return d_band_edge; }

private:
    std::vector<float> d_window;
    aligned_vector<gr_complex> d_windowed;
    aligned_vector<gr_complex> d_spectrum;
    fft d_fft;
    size_t d_band_edge;
};

size_t power_of_two_from(size_t least);

} // namespace gr::otfs
