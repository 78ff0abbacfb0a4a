// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/doppler_spectra.h"

#include "link/burst_layout.h"

#include <cmath>
#include <numeric>

namespace gr::otfs {

size_t power_of_two_from(size_t least)
{
    size_t size = 1;
    while (size < least) {
        size *= 2;
    }
    return size;
}

doppler_spectra::doppler_spectra(size_t blocks)
    : d_window(blocks),
      d_windowed(power_of_two_from(blocks + blocks / 2)),
      d_spectrum(d_windowed.size()),
      d_fft(bins()),
      d_band_edge(
          static_cast<size_t>(burst_layout::doppler_band * static_cast<double>(bins())))
{
    const auto span = static_cast<double>(blocks + 1);
    for (size_t i = 0; i < blocks; ++i) {
        const double sine = std::sin(M_PI * static_cast<double>(i + 1) / span);
        d_window[i] = static_cast<float>(sine * sine / std::sqrt(0.375 * span));
    }
}

void doppler_spectra::measure(const gr_complex* values, size_t stride, float* powers)
{
    for (size_t i = 0; i < d_window.size(); ++i) {
        d_windowed[i] = d_window[i] * values[i * stride];
    }
    d_fft.forward(d_windowed.data(), d_spectrum.data());
    for (size_t k = 0; k < bins(); ++k) {
        powers[k] = std::norm(d_spectrum[k]);
    }
}

float doppler_spectra::floor_of(const float* powers) const
{
    const size_t count = bins() - 2 * d_band_edge - 1;
    const float* first = powers + d_band_edge + 1;
    return std::accumulate(first, first + count, 0.0F) / static_cast<float>(count);
}

} // namespace gr::otfs
