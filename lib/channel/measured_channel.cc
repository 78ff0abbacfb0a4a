// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/by_antenna.h"

#include <gnuradio/otfs/measured_channel.h>

namespace gr::otfs {
namespace {

//! Of a long channel it takes rows from all over, so that the work has a bound.
std::vector<double> covariance_of(const std::vector<gr_complex>& gains, size_t taps)
{
    constexpr size_t most_products = size_t{ 1 } << 28U;
    const size_t rows = gains.size() / taps;
    const size_t used = std::min(rows, most_products / (taps * taps));
    const double golden = (std::sqrt(5.0) - 1) / 2; // falls in step with no fading
    std::vector<double> sums(taps * taps);
    for (size_t k = 0; k < used; ++k) {
        const double place = std::fmod(static_cast<double>(k) * golden, 1.0);
        const gr_complex* const row =
            &gains[taps * (used == rows
                               ? k
                               : static_cast<size_t>(place * static_cast<double>(rows)))];
        for (size_t i = 0; i < taps; ++i) {
            const gr_complexd own = gr_complexd(row[i]) / static_cast<double>(used);
            for (size_t j = 0; j < taps && own != 0.0; ++j) {
                sums[i * taps + j] +=
                    own.real() * row[j].real() + own.imag() * row[j].imag();
            }
        }
    }
    return sums;
}

} // namespace

measured_channel::measured_channel(std::vector<gr_complex> gains,
                                   size_t taps,
                                   double sample_rate,
                                   double update_rate,
                                   int antennas)
    : d_taps(in_range<size_t>("the number of taps in gains", taps, 1, max_taps)),
      d_sample_rate(in_range("sample_rate", sample_rate, 1.0, 1e12)),
      d_update_rate(in_range("update_rate", update_rate, 1e-3, sample_rate)),
      d_antennas(static_cast<int>(checked_antennas(antennas)))
{
    if (gains.empty() || gains.size() % (taps * antennas) != 0 ||
        gains.size() > max_gains) {
        refuse("gains has ",
               gains.size(),
               " values; it needs ",
               taps * antennas,
               " for each time, and from one time to ",
               max_gains,
               " values");
    }
    for (const gr_complex gain : gains) {
        if (!std::isfinite(gain.real()) || !std::isfinite(gain.imag())) {
            refuse("gains holds ", gain, "; they must be finite");
        }
    }
    std::vector<double> covariance = covariance_of(gains, taps);
    if (*std::max_element(covariance.begin(), covariance.end()) < 1e-60) {
        refuse("gains is all zero; it needs a tap with a gain");
    }
    d_data = std::make_shared<data>(data{ std::move(gains), std::move(covariance) });
}

} // namespace gr::otfs
