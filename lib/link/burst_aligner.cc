// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_aligner.h"

#include "channel/path_taps.h"
#include "simd/kernels.h"

#include <algorithm>
#include <numeric>

namespace gr::otfs {
namespace {

constexpr float echo_over_floor = 11;
// Data raises a tap's floor. Such a tap in the window spoils the estimate of every other.
constexpr float floor_of_data = 3;
constexpr float cost_of_data = 4;
// Windows that differ by less than this share of the noise variance are equally good.
constexpr float negligible_worth = 0.005F;

} // namespace

burst_aligner::burst_aligner(const burst_layout& layout)
    : d_layout(layout),
      d_span(2 * layout.window),
      d_pilots(layout.pilots()),
      d_baseband(layout.modem),
      d_spectra(layout.blocks),
      d_clock(layout),
      d_echoes(layout.blocks * d_span),
      d_tap_sums(d_span),
      d_powers(d_span * d_spectra.bins()),
      d_floors(d_span),
      d_worth(d_span)
{
}

double burst_aligner::body_time(const preamble_fix& fix) const
{
    return fix.middle + static_cast<double>((2 * d_layout.part + d_layout.window) *
                                            d_layout.modem.samples_per_symbol);
}

int64_t burst_aligner::end_of(const preamble_fix& fix) const
{
    const double symbols =
        static_cast<double>(d_layout.body + burst_layout::pulse_reach) +
        d_layout.max_drift;
    return static_cast<int64_t>(body_time(fix) +
                                symbols * d_layout.modem.samples_per_symbol);
}

burst_timing
burst_aligner::align(sample_span stream, const preamble_fix& fix, gr_complex* body)
{
    const double step = d_layout.modem.samples_per_symbol;
    const double origin = body_time(fix);
    const auto window = static_cast<double>(d_layout.window);
    const double earliest =
        origin - step * (window + d_layout.max_drift + burst_layout::pulse_reach);
    d_baseband.load(stream.cut(static_cast<int64_t>(earliest), end_of(fix)),
                    fix.carrier_offset);

    read_echoes(origin - step * window);
    const gr_complex dc = remaining_dc(fix.carrier_offset);
    remove_pilot_symbols();
    const double doppler = remove_mean_doppler();
    weigh_taps();
    const size_t first_tap = place_window();
    const double drift = d_clock.measure(&d_echoes[first_tap], d_span);

    // The echoes were seen with the drift in them, so centred on the burst's middle.
    const double shift = static_cast<double>(first_tap) - window -
                         std::round(drift * static_cast<double>(d_layout.body) / 2);
    d_baseband.read(origin + step * shift, drift, 0, d_layout.body, body);
    // Turned back to where DC stands still, and then on to where the paths do.
    const double phase = fix.carrier_offset * shift;
    const double turn = fix.carrier_offset * (1 + drift);
    rotate(body, d_layout.body, phase, turn);
    rotate(body, d_layout.body, -phase, -turn - doppler, dc);
    return { std::llround(origin - step * static_cast<double>(d_layout.body_start)),
             (fix.carrier_offset + doppler) / two_pi,
             -drift };
}

void burst_aligner::read_echoes(double origin)
{
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        gr_complex* echoes = &d_echoes[block * d_span];
        d_baseband.read(
            origin, 0, block * d_layout.rows + d_layout.pilot_row, d_span, echoes);
    }
}

// The burst's mean holds the data's own mean too, and removing that leaves an error that
// fails 256-QAM. The quiet taps around the pilots show it, so each counts by how quiet it
// is.
gr_complex burst_aligner::remaining_dc(double carrier_offset)
{
    std::fill(d_tap_sums.begin(), d_tap_sums.end(), gr_complex());
    std::fill(d_floors.begin(), d_floors.end(), 1e-9F);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const size_t first = block * d_layout.rows + d_layout.pilot_row - d_layout.window;
        const gr_complex undo = phasor(carrier_offset * static_cast<double>(first));
        for (size_t tap = 0; tap < d_span; ++tap) {
            d_tap_sums[tap] += undo * d_echoes[block * d_span + tap];
            d_floors[tap] += std::norm(d_echoes[block * d_span + tap]);
        }
    }
    rotate(d_tap_sums.data(), d_span, 0, carrier_offset);
    gr_complex sum = 0;
    auto weight = static_cast<float>(d_layout.rows); // of the mean, at unit power
    for (size_t tap = 0; tap < d_span; ++tap) {
        sum += d_tap_sums[tap] / d_floors[tap];
        weight += static_cast<float>(d_layout.blocks) / d_floors[tap];
    }
    return sum / weight;
}

void burst_aligner::remove_pilot_symbols()
{
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        gr_complex* echoes = &d_echoes[block * d_span];
        const gr_complex undo = 1.0F / d_pilots[block];
        std::transform(echoes, echoes + d_span, echoes, [=](gr_complex echo) {
            return echo * undo;
        });
    }
}

//! Returns it in radians a symbol.
double burst_aligner::remove_mean_doppler()
{
    const double turn = std::arg(kernels().correlate(
        &d_echoes[d_span], d_echoes.data(), d_echoes.size() - d_span));
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        gr_complex* echoes = &d_echoes[block * d_span];
        const gr_complex undo = phasor(-turn * static_cast<double>(block));
        std::transform(echoes, echoes + d_span, echoes, [=](gr_complex echo) {
            return echo * undo;
        });
    }
    return turn / static_cast<double>(d_layout.rows);
}

void burst_aligner::weigh_taps()
{
    const size_t bins = d_spectra.bins();
    for (size_t tap = 0; tap < d_span; ++tap) {
        d_spectra.measure(&d_echoes[tap], d_span, &d_powers[tap * bins]);
        d_worth[tap] = d_spectra.floor_of(&d_powers[tap * bins]);
    }
    for (size_t tap = 0; tap < d_span; ++tap) {
        const size_t first = std::clamp<size_t>(tap, 1, d_span - 2) - 1;
        d_floors[tap] = std::accumulate(&d_worth[first], &d_worth[first] + 3, 0.0F) / 3;
    }
    // At least half of the taps are free of data.
    d_worth = d_floors;
    const auto quartile = d_worth.begin() + static_cast<ptrdiff_t>(d_span / 4);
    std::nth_element(d_worth.begin(), quartile, d_worth.end());
    d_noise = *quartile;

    for (size_t tap = 0; tap < d_span; ++tap) {
        const float level = echo_over_floor * std::max(d_floors[tap], d_noise);
        float echo = 0;
        for (size_t k = tap * bins; k < (tap + 1) * bins; ++k) {
            echo += d_powers[k] > level ? d_powers[k] : 0;
        }
        d_worth[tap] =
            echo / static_cast<float>(bins) -
            cost_of_data * std::max(d_floors[tap] - floor_of_data * d_noise, 0.0F);
    }
}

//! The middle one of the best windows, which leaves room for paths too weak to see.
size_t burst_aligner::place_window() const
{
    const size_t window = d_layout.window;
    const auto worth_from = [&](size_t first) {
        return std::accumulate(&d_worth[first], &d_worth[first] + window, 0.0);
    };
    size_t best = 0;
    for (size_t first = 1; first <= window; ++first) {
        best = worth_from(first) > worth_from(best) ? first : best;
    }
    const double enough =
        worth_from(best) - negligible_worth * burst_layout::pilot_power * d_noise;
    size_t low = best;
    size_t high = best;
    while (low > 0 && worth_from(low - 1) >= enough) {
        --low;
    }
    while (high < window && worth_from(high + 1) >= enough) {
        ++high;
    }
    return (low + high) / 2;
}

} // namespace gr::otfs
