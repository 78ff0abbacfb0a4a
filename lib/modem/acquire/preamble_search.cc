// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/preamble_search.h"

#include "simd/kernels.h"

#include <boost/math/special_functions/gamma.hpp>

namespace gr::otfs {
namespace {

// In noise, an antenna's repeat score is zero half of the time, and else exponential with
// a mean of 1 / (2 part). The logarithm of a rise is normal with a variance of 2 / part.
preamble_search::scores thresholds_for(double part, double antennas)
{
    constexpr double false_alarms = 1.4e-6;
    return { boost::math::gamma_q_inv(antennas, std::exp2(antennas) * false_alarms) /
                 (2 * part),
             std::exp(boost::math::erfc_inv(2 * false_alarms) * std::sqrt(4 / part)) };
}

} // namespace

static_assert(preamble_search::hop == 2 * chunk && burst_layout::period == chunk);

preamble_search::preamble_search(const burst_layout& layout, size_t antennas)
    : d_samples_per_symbol(layout.modem.samples_per_symbol),
      d_hops_in_part(layout.part / hop),
      d_thresholds(thresholds_for(static_cast<double>(layout.part),
                                  static_cast<double>(antennas))),
      d_antennas(antennas)
{
    restart();
}

void preamble_search::restart()
{
    d_antennas.assign(d_antennas.size(),
                      { std::vector<float>(2 * burst_layout::period),
                        std::vector<gr_complexd>(2 * d_hops_in_part),
                        std::vector<float>(2 * d_hops_in_part) });
    d_oldest = 0;
}

double preamble_search::advance(const antenna_spans& streams, int64_t first)
{
    const size_t last = 2 * d_hops_in_part - 1;
    double score = 0;
    for (size_t i = 0; i < streams.size(); ++i) {
        antenna& own = d_antennas[i];
        const repeat_sums sums =
            kernels().correlate_repeat(streams[i].samples + (first - streams[i].first),
                                       d_samples_per_symbol,
                                       own.symbols.data());
        const gr_complexd fresh = gr_complexd(sums.product) * (2 / (sums.energy + 1e-37));
        const gr_complexd middle = own.hops[(d_oldest + d_hops_in_part) & last];
        own.early += middle - std::exchange(own.hops[d_oldest], fresh);
        own.late += fresh - middle;
        score -= std::min(
            own.early.real() * own.late.real() + own.early.imag() * own.late.imag(), 0.0);
        own.energies[d_oldest] = sums.energy;
    }
    d_oldest = (d_oldest + 1) & last;
    return score / static_cast<double>(d_hops_in_part * d_hops_in_part);
}

// Summed anew, since a running sum would keep the rounding of a loud pulse.
double preamble_search::rise() const
{
    const size_t last = 2 * d_hops_in_part - 1;
    float most = 0;
    for (const antenna& own : d_antennas) {
        float before = 1e-37F;
        float after = 0;
        for (size_t k = d_oldest; k < d_oldest + d_hops_in_part; ++k) {
            before += own.energies[k & last];
            after += own.energies[(k + d_hops_in_part) & last];
        }
        most = std::max(most, after / before);
    }
    return most;
}

double preamble_search::carrier_offset() const
{
    gr_complexd turn = 0;
    for (const antenna& own : d_antennas) {
        turn += std::abs(own.early - own.late) * (own.early - own.late);
    }
    return std::arg(turn) / burst_layout::period;
}

} // namespace gr::otfs
