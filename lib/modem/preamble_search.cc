// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/preamble_search.h"

#include "simd/aligned.h"

#include <algorithm>
#include <numeric>

namespace gr::otfs {

preamble_search::preamble_search(const burst_layout& layout)
    : d_samples_per_symbol(layout.modem.samples_per_symbol),
      d_hops_in_part(layout.part / hop),
      d_symbols(burst_layout::period + hop),
      d_hops(2 * d_hops_in_part)
{
}

double preamble_search::advance(const gr_complex* samples)
{
    constexpr size_t period = burst_layout::period;
    std::copy_n(&d_symbols[hop], period, d_symbols.begin());
    gr_complex* const fresh = &d_symbols[period];
    gr_complex mean = 0;
    for (size_t i = 0; i < hop; ++i, samples += d_samples_per_symbol) {
        // Summing a symbol's samples is filter enough, and needs no timing.
        fresh[i] = std::accumulate(
            samples + 2, samples + d_samples_per_symbol, samples[0] + samples[1]);
        mean += fresh[i];
    }
    mean /= hop;
    float real = 0;
    float imag = 0;
    float energy = 0;
    for (size_t i = 0; i < hop; ++i) {
        const gr_complex now = fresh[i] -= mean;
        const gr_complex before = d_symbols[i];
        real += now.real() * before.real() + now.imag() * before.imag();
        imag += now.imag() * before.real() - now.real() * before.imag();
        energy += std::norm(now) + std::norm(before);
    }
    d_hops[d_oldest] = gr_complexd(real, imag) * (2 / (energy + 1e-37));
    d_oldest = (d_oldest + 1) % d_hops.size();

    const auto mean_from = [this](size_t first) {
        gr_complexd total;
        for (size_t i = first; i < first + d_hops_in_part; ++i) {
            total += d_hops[i & (d_hops.size() - 1)];
        }
        return total / static_cast<double>(d_hops_in_part);
    };
    const gr_complexd early = mean_from(d_oldest);
    const gr_complexd late = mean_from(d_oldest + d_hops_in_part);
    d_difference = early - late;
    return -std::real(early * std::conj(late));
}

double preamble_search::carrier_offset() const
{
    return std::arg(d_difference) / burst_layout::period;
}

} // namespace gr::otfs
