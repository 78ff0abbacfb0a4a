// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/preamble_search.h"

#include "simd/kernels.h"

#include <utility>

namespace gr::otfs {

static_assert(preamble_search::hop == 2 * chunk && burst_layout::period == chunk);

preamble_search::preamble_search(const burst_layout& layout, size_t antennas)
    : d_samples_per_symbol(layout.modem.samples_per_symbol),
      d_hops_in_part(layout.part / hop),
      d_threshold((5.6 + 0.8 * static_cast<double>(antennas)) /
                  static_cast<double>(layout.part)),
      d_antennas(antennas,
                 { std::vector<float>(2 * burst_layout::period),
                   std::vector<gr_complexd>(2 * d_hops_in_part) })
{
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
    }
    d_oldest = (d_oldest + 1) & last;
    return score / static_cast<double>(d_hops_in_part * d_hops_in_part);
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
