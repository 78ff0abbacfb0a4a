// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/banded_filter.h"

#include <numeric>

namespace gr::otfs {
namespace {

// Bounds the condition of the equations, which are solved in single precision.
constexpr float least_row_loading = 4e-6F;
// The gains cost twice the solution, and this many blocks of a frame give them well
// enough.
constexpr size_t measured_blocks = 32;

size_t delay_step(const tap_table& taps)
{
    size_t step = 0;
    for (const int delay : taps.delays()) {
        step = std::gcd(step, delay - taps.first_delay());
    }
    return std::max<size_t>(step, 1);
}

} // namespace

banded_filter::banded_filter(const frame_config& frame)
    : d_output(frame),
      d_rest(frame),
      d_loading(frame.data_rows()),
      d_gains(frame.data_rows())
{
}

size_t banded_filter::band_of(const workspace& work)
{
    return (work.taps.last_delay() - work.taps.first_delay()) / delay_step(work.taps);
}

double banded_filter::cost_of(const workspace& work)
{
    const auto band = static_cast<double>(band_of(work));
    const auto taps = static_cast<double>(work.taps.delays().size());
    return static_cast<double>(work.frame.symbols()) *
           (band * (0.75 * band + 0.5 * taps) + 8 * taps + 60);
}

void banded_filter::apply(workspace& work,
                          float noise_var,
                          const std::vector<float>& prior_vars)
{
    const size_t step = delay_step(work.taps);
    d_taps.clear();
    for (size_t antenna = 0; antenna < work.antennas.size(); ++antenna) {
        while (d_taps.size() < work.taps.antennas()[antenna].end_tap) {
            const size_t delay = work.taps.delays()[d_taps.size()];
            d_taps.push_back({ (delay - work.taps.first_delay()) / step, antenna });
        }
    }
    for (size_t m = 0; m < work.rows; ++m) {
        d_loading[m] = std::max(noise_var / prior_vars[m], least_row_loading);
    }
    const float* weights = root_weights(work, noise_var);
    const size_t band = band_of(work);
    const size_t lanes = kernels().vector_floats;
    const size_t spacing =
        weights != nullptr ? 1 : std::max<size_t>(work.columns / measured_blocks, 1);

    std::fill(d_gains.begin(), d_gains.end(), 0.0F);
    size_t measured = 0;
    for (size_t n = 0; n < work.columns; n += lanes) {
        const size_t blocks = std::min(lanes, work.columns - n);
        // By chunks, so that every instruction set measures the same blocks.
        const bool measures = n / chunk % spacing == spacing / 2;
        measured += measures ? blocks : 0;
        // Rows that are not a whole number of steps apart never meet.
        for (size_t m = 0; m < std::min(step, work.rows); ++m) {
            const planar_rows residual = work.residual.from_row(m);
            const banded_system system{ &work.taps.row(m),
                                        d_taps.data(),
                                        band,
                                        work.antennas.size(),
                                        step,
                                        (work.rows - m - 1) / step + 1,
                                        &d_loading[m],
                                        residual.first,
                                        weights == nullptr
                                            ? nullptr
                                            : weights + 2 * m * residual.stride,
                                        d_output.from_row(m).first,
                                        residual.stride };
            d_scratch.resize(std::max(d_scratch.size(), system.scratch_floats()));
            kernels().solve_banded(
                system, n, blocks, measures ? &d_gains[m] : nullptr, d_scratch.data());
        }
    }
    for (size_t m = 0; m < work.rows; ++m) {
        d_gains[m] = 1 - d_loading[m] * d_gains[m] / static_cast<float>(measured);
    }
}

// The filter fits as much noise as its gains sum to.
std::pair<double, double> banded_filter::measure_noise(workspace& work)
{
    d_rest = work.residual;
    const auto antennas = static_cast<double>(work.antennas.size());
    double free_rows = antennas * work.frame.delay_bins();
    for (size_t m = 0; m < work.rows; ++m) {
        take_row(work, m);
        kernels().cancel(work.taps.row(m), work.time_row(), d_rest.from_row(m));
        free_rows -= d_gains[m];
    }
    const double count = std::max(free_rows * static_cast<double>(work.columns), 1.0);
    return { antennas * d_rest.energy(work.frame.delay_bins()) / count, count };
}

const float* banded_filter::root_weights(const workspace& work, float noise_var)
{
    if (!work.has_damaged_samples()) {
        return nullptr;
    }
    delay_time_grid& grid = d_weights ? *d_weights : d_weights.emplace(work.frame);
    grid.set_antennas(work.antennas.size());
    const size_t rows = work.frame.delay_bins();
    for (size_t antenna = 0; antenna < work.antennas.size(); ++antenna) {
        const float* const excess = work.antennas[antenna].damaged.samples;
        const auto scale = static_cast<float>(
            std::pow(work.taps.antennas()[antenna].divisor, -2) / noise_var);
        for (size_t m = 0; m < rows; ++m) {
            float* const row = grid.from_row(m, antenna).first;
            for (size_t n = 0; n < work.columns; ++n) {
                const float added = excess == nullptr ? 0 : excess[n * rows + m];
                row[n] = added == 0 ? 1 : 1 / std::sqrt(1 + scale * added);
            }
        }
    }
    return grid.from_row(0).first;
}

} // namespace gr::otfs
