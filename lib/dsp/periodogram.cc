// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/periodogram.h"

#include "dsp/elementwise.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs {

size_t power_of_two_from(size_t least)
{
    size_t size = 1;
    while (size < least) {
        size *= 2;
    }
    return size;
}

periodogram::periodogram(size_t length, size_t least_bins)
    : d_window(length),
      d_windowed(power_of_two_from(least_bins)),
      d_spectrum(d_windowed.size()),
      d_fft(bins())
{
    constexpr double mean_square = 0.375; // of a Hann window
    const auto span = static_cast<double>(length + 1);
    for (size_t i = 0; i < length; ++i) {
        const double sine = std::sin(M_PI * static_cast<double>(i + 1) / span);
        d_window[i] = static_cast<float>(sine * sine / std::sqrt(mean_square * span));
    }
}

void periodogram::measure(const gr_complex* values, size_t stride, float* powers)
{
    if (stride == 1) {
        weigh(values, d_window.data(), d_windowed.data(), d_window.size());
    } else {
        for (size_t i = 0; i < d_window.size(); ++i) {
            d_windowed[i] = d_window[i] * values[i * stride];
        }
    }
    d_fft.forward(d_windowed.data(), d_spectrum.data());
    squared_magnitudes(d_spectrum.data(), powers, bins());
}

float periodogram::mean_beyond(const float* powers, double edge) const
{
    const auto last_inside = static_cast<size_t>(edge * static_cast<double>(bins()));
    const size_t count = bins() - 2 * last_inside - 1;
    const float* first = powers + last_inside + 1;
    return sum(first, count) / static_cast<float>(count);
}

} // namespace gr::otfs
