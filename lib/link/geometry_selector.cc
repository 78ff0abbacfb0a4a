// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/geometry_selector.h"

#include "modem/format/packet_geometry.h"

#include <utility>

namespace gr::otfs {
namespace {

constexpr double half_life_s = 2;
constexpr unsigned bursts_per_widest = 64;
// The largest shift is 1.41 spreads for Jakes's spectrum. The rest is in hand, since the
// densest modes suffer near the limit.
constexpr double spreads_per_limit = 2.2;
// Of delay, which a window's margins can take.
constexpr double spare_symbols = 2;
constexpr double least_doppler = 1.0 / 4096; // longer blocks would gain under 2%

//! In steps of √2, since a geometry that is new to the receiver costs it time.
double rounded_up(double value) { return std::exp2(std::ceil(2 * std::log2(value)) / 2); }

path_limits within_format(path_limits wanted)
{
    wanted.delay = std::min(wanted.delay, packet_geometry::most_delay() - 0.5);
    wanted.doppler =
        std::min(wanted.doppler, 0.99 * packet_geometry::most_doppler(wanted.delay));
    return wanted;
}

} // namespace

geometry_selector::geometry_selector(const modem_config& modem)
{
    if (modem.air_format == 2) {
        // Unless told otherwise, a link should come up on the fastest channel that it
        // can.
        d_own = { modem.max_delay_s() * modem.symbol_rate(),
                  modem.tolerated_doppler_hz.value_or(INFINITY) / modem.symbol_rate() };
    }
}

void geometry_selector::note(const path_spread& measured, double now)
{
    const double kept = std::exp2((std::exchange(d_noted_at, now) - now) / half_life_s);
    const path_spread old = d_held.value_or(measured);
    d_held = { std::max(measured.delay_span, kept * old.delay_span),
               std::max(measured.doppler_spread, kept * old.doppler_spread) };
}

std::optional<path_limits> geometry_selector::best() const
{
    if (!d_own || !d_held) {
        return d_own ? std::optional(within_format(*d_own)) : std::nullopt;
    }
    return within_format({ rounded_up(std::max(d_held->delay_span - spare_symbols, 1.0)),
                           rounded_up(std::max(spreads_per_limit * d_held->doppler_spread,
                                               least_doppler)) });
}

std::optional<path_limits> geometry_selector::widest() const
{
    const std::optional<path_limits> needed = best();
    if (!needed || !d_own) {
        return {};
    }
    return within_format({ std::max(needed->delay, d_own->delay),
                           std::max(needed->doppler, d_own->doppler) });
}

std::optional<path_limits> geometry_selector::choose()
{
    return ++d_bursts % bursts_per_widest == 0 ? widest() : best();
}

} // namespace gr::otfs
