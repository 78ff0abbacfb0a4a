// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/aligned.h"
#include "simd/fft.h"

namespace gr::otfs {

//! Power spectra under a Hann window.
class periodogram
{
public:
    //! With bins enough that the autocorrelation that they give does not wrap around.
    explicit periodogram(size_t length) : periodogram(length, length + length / 2) {}
    //! The bins are a power of two.
    periodogram(size_t length, size_t least_bins);

    size_t bins() const { return d_spectrum.size(); }
    const fft& transform() const { return d_fft; }

    //! Writes bins() powers, on a scale where white noise shows its variance.
    void measure(const gr_complex* values, size_t stride, float* powers);

    //! The mean of the powers further than `edge` cycles a value from zero.
    float mean_beyond(const float* powers, double edge) const;

private:
    std::vector<float> d_window;
    aligned_vector<gr_complex> d_windowed;
    aligned_vector<gr_complex> d_spectrum;
    fft d_fft;
};

size_t power_of_two_from(size_t least);

} // namespace gr::otfs
