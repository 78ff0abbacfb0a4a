// SPDX-License-Identifier: GPL-3.0-or-later
#include "sense/cfar.h"

#include "dsp/mixer.h"
#include "dsp/quantile.h"

namespace gr::otfs {
namespace {

// In cells on each side of a peak.
constexpr int guard_cells = 1;
constexpr int training_cells = 16;

//! An ordered-statistic test, wherever these cells are clearly above the map's floor.
bool is_masked_by(std::vector<float> cells, double power, double floor, double level)
{
    if (cells.size() < training_cells / 2) {
        return false;
    }
    const auto count = static_cast<double>(cells.size());
    const double median = median_of(cells);
    // The median of noise is ln 2 floors, with a deviation of 1 / sqrt(count).
    return median > (M_LN2 + 4 / std::sqrt(count)) * floor &&
           power < 0.75 * count * std::expm1(2 * level / count) * median;
}

// Noise in the phase or the gain of a still echo is the same at opposite speeds.
bool is_mirrored(const doppler_map& map,
                 const doppler_map::cell& peak,
                 double still_power)
{
    constexpr double carrier = 100; // the still echo over such a side band, at least
    const double own = std::sqrt(peak.power / map.floor());
    const double other = std::sqrt(map.at(peak.delay, -peak.bin) / map.floor());
    return still_power > carrier * peak.power && other > 2 &&
           std::abs(own - other) < std::max(3.0, own / 10);
}

} // namespace

// The expected Euler characteristic of a Rayleigh field above a level.
double cfar_level(const ambiguity& lobe, double delays, double dopplers, double rate)
{
    const double x = delays * lobe.bandwidth();
    const double y = dopplers * lobe.duration();
    double level = 10;
    for (int step = 0; step < 10; ++step) {
        const double peaks =
            x * y * (2 * level - 1) / two_pi + (x + y) * std::sqrt(level / M_PI) + 1;
        level = std::max(std::log(peaks / rate), 2.0);
    }
    return level;
}

bool is_on_ridge(const doppler_map& map,
                 const ambiguity& lobe,
                 const doppler_map::cell& peak,
                 double still_power,
                 double level)
{
    std::vector<float> along_doppler;
    std::vector<float> along_delay;
    for (int cells = guard_cells + 1; cells <= guard_cells + training_cells; ++cells) {
        for (const int away : { -cells, cells }) {
            along_doppler.push_back(map.at(
                peak.delay,
                peak.bin + std::lround(away * lobe.doppler_cell() / map.bin_width())));
            const int64_t delay = peak.delay + std::lround(away * lobe.delay_cell());
            if (delay >= correlations::lowest && delay <= map.last_delay()) {
                along_delay.push_back(map.at(delay, peak.bin));
            }
        }
    }
    return is_mirrored(map, peak, still_power) ||
           is_masked_by(along_doppler, peak.power, map.floor(), level) ||
           is_masked_by(along_delay, peak.power, map.floor(), level);
}

} // namespace gr::otfs
