// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/preamble_search.h"

#include "simd/kernels.h"

#include <utility>

namespace gr::otfs {

static_assert(preamble_search::hop == 2 * chunk && burst_layout::period == chunk);

preamble_search::preamble_search(const burst_layout& layout)
    : d_samples_per_symbol(layout.modem.samples_per_symbol),
      d_hops_in_part(layout.part / hop),
      d_symbols(2 * burst_layout::period),
      d_hops(2 * d_hops_in_part)
{
}

double preamble_search::advance(const gr_complex* samples)
{
    const repeat_sums sums =
        kernels().correlate_repeat(samples, d_samples_per_symbol, d_symbols.data());
    const gr_complexd fresh = gr_complexd(sums.product) * (2 / (sums.energy + 1e-37));
    const gr_complexd middle = d_hops[(d_oldest + d_hops_in_part) & (d_hops.size() - 1)];
    d_early += middle - std::exchange(d_hops[d_oldest], fresh);
    d_late += fresh - middle;
    d_oldest = (d_oldest + 1) & (d_hops.size() - 1);
    return -(d_early.real() * d_late.real() + d_early.imag() * d_late.imag()) /
           static_cast<double>(d_hops_in_part * d_hops_in_part);
}

double preamble_search::carrier_offset() const
{
    return std::arg(d_early - d_late) / burst_layout::period;
}

} // namespace gr::otfs
