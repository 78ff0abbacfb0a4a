// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/preamble_search.h"

#include "simd/kernels.h"

#include <boost/math/special_functions/gamma.hpp>

namespace gr::otfs {
namespace {

// For each independent try in noise. The weakest modes need more, at the cost of about
// one needless check in two million symbols.
constexpr double false_alarms = 1.4e-6;
constexpr double weak_false_alarms = 1e-4;

double least_weight(size_t antennas, double chance)
{
    return boost::math::gamma_q_inv(antennas, std::exp2(antennas) * chance) / 2;
}

std::vector<size_t> parts_of(const std::vector<burst_layout>& layouts)
{
    std::vector<size_t> parts;
    for (const burst_layout& layout : layouts) {
        if (std::find(parts.begin(), parts.end(), layout.part) == parts.end()) {
            parts.push_back(layout.part);
        }
    }
    return parts;
}

} // namespace

static_assert(preamble_search::hop == 2 * chunk && burst_layout::period == chunk);

// In noise, an antenna's repeat score is zero half of the time, and else exponential with
// a mean of 1 / (2 part). The logarithm of a rise is normal with a variance of 2 / part.
preamble_search::preamble_search(const std::vector<burst_layout>& layouts,
                                 size_t antennas)
    : d_samples_per_symbol(layouts.front().modem.samples_per_symbol),
      d_parts(parts_of(layouts)),
      d_ring_mask(2 * *std::max_element(d_parts.begin(), d_parts.end()) / hop - 1),
      d_clear_weight(2 * least_weight(antennas, false_alarms)),
      d_least_rise(std::exp(boost::math::erfc_inv(2 * false_alarms) *
                            std::sqrt(4 / static_cast<double>(d_parts.front())))),
      d_antennas(antennas)
{
    for (const size_t part : d_parts) {
        const bool is_weak =
            std::any_of(layouts.begin(), layouts.end(), [=](const burst_layout& own) {
                return own.part == part && own.head == &long_head;
            });
        d_least_weights.push_back(
            least_weight(antennas, is_weak ? weak_false_alarms : false_alarms));
    }
    restart();
}

void preamble_search::restart()
{
    d_antennas.assign(d_antennas.size(),
                      { std::vector<float>(2 * burst_layout::period),
                        std::vector<gr_complexd>(d_ring_mask + 1),
                        std::vector<float>(d_ring_mask + 1),
                        std::vector<sums>(d_parts.size()) });
    d_next = 0;
}

preamble_search::hit preamble_search::advance(const antenna_spans& streams, int64_t first)
{
    for (size_t i = 0; i < streams.size(); ++i) {
        antenna& own = d_antennas[i];
        const repeat_sums found =
            kernels().correlate_repeat(streams[i].samples + (first - streams[i].first),
                                       d_samples_per_symbol,
                                       own.symbols.data());
        const gr_complexd fresh =
            gr_complexd(found.product) * (2 / (found.energy + 1e-37));
        for (size_t k = 0; k < d_parts.size(); ++k) {
            const size_t hops = d_parts[k] / hop;
            const gr_complexd middle = own.hops[(d_next - hops) & d_ring_mask];
            own.parts[k].early += middle - own.hops[(d_next - 2 * hops) & d_ring_mask];
            own.parts[k].late += fresh - middle;
        }
        own.hops[d_next] = fresh;
        own.energies[d_next] = found.energy;
    }
    d_next = (d_next + 1) & d_ring_mask;

    hit best;
    for (size_t k = 0; k < d_parts.size(); ++k) {
        double total = 0;
        for (const antenna& own : d_antennas) {
            const auto [early, late] = own.parts[k];
            total -=
                std::min(early.real() * late.real() + early.imag() * late.imag(), 0.0);
        }
        const auto part = static_cast<double>(d_parts[k]);
        if (total * (hop * hop) > std::max(best.weight(), d_least_weights[k]) * part) {
            best = { d_parts[k], total * (hop * hop) / (part * part) };
        }
    }
    return best;
}

// Summed anew, since a running sum would keep the rounding of a loud pulse.
preamble_search::hit preamble_search::rise() const
{
    const size_t hops = d_parts.front() / hop;
    float most = 0;
    for (const antenna& own : d_antennas) {
        float before = 1e-37F;
        float after = 0;
        for (size_t k = hops; k > 0; --k) {
            before += own.energies[(d_next - hops - k) & d_ring_mask];
            after += own.energies[(d_next - k) & d_ring_mask];
        }
        most = std::max(most, after / before);
    }
    return { d_parts.front(), most > d_least_rise ? most : 0 };
}

double preamble_search::carrier_offset(size_t part) const
{
    const size_t k = std::find(d_parts.begin(), d_parts.end(), part) - d_parts.begin();
    gr_complexd turn = 0;
    for (const antenna& own : d_antennas) {
        const gr_complexd both = own.parts[k].early - own.parts[k].late;
        turn += std::abs(both) * both;
    }
    return std::arg(turn) / burst_layout::period;
}

} // namespace gr::otfs
