// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/banded_filter.h"

#include <numeric>

namespace gr::otfs {
namespace {

// The gains cost twice the solution, and this many blocks of a frame give them well
// enough.
constexpr size_t measured_blocks = 32;
constexpr size_t max_kept_floats = 1U << 25U; // 128 MiB

size_t delay_step(const tap_table& taps)
{
    size_t step = 0;
    for (const int delay : taps.delays()) {
        step = std::gcd(step, delay - taps.first_delay());
    }
    return std::max<size_t>(step, 1);
}

} // namespace

banded_filter::banded_filter(const frame_config& frame, bool is_thorough)
    : d_is_thorough(is_thorough), d_output(frame), d_rest(frame)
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
    make_room(work);
    for (size_t i = 0; i < d_loading.size(); ++i) {
        const float prior_var = prior_vars[d_context ? d_context->row_at(i).first : i];
        d_loading[i] = std::max(noise_var / prior_var, least_loading);
    }
    if (d_context) {
        d_context->load_taps(work);
        d_context->extend(work.residual, d_context->residual);
    }
    d_root_weights = d_context ? d_context->root_weights.from_row(0).first
                               : root_weights(work, noise_var);
    const bool measures_all = d_is_thorough || work.has_damaged_samples();
    std::fill(d_gains.begin(), d_gains.end(), 0.0F);
    const size_t measured =
        solve(work,
              (d_context ? d_context->residual : work.residual).from_row(0).first,
              measures_all ? 1 : std::max<size_t>(work.columns / measured_blocks, 1));
    for (size_t i = 0; i < d_gains.size(); ++i) {
        d_gains[i] = 1 - d_loading[i] * d_gains[i] / static_cast<float>(measured);
    }
}

void banded_filter::make_room(const workspace& work)
{
    // A block's ends matter less with each step of the delays, and with each span of
    // them.
    const size_t wanted =
        std::max(3 * work.taps.last_delay(), 16 * delay_step(work.taps));
    const size_t margin =
        !work.guard.spills()
            ? 0
            : padded(std::clamp<size_t>(
                  wanted,
                  d_is_thorough ? 128 : 32,
                  std::max(
                      { work.rows / 2, 2 * work.taps.last_delay(), size_t{ 128 } })));
    if (margin != d_margin) {
        d_margin = margin;
        d_context.emplace(work.frame, margin);
        d_output = delay_time_grid(work.rows + 2 * margin, work.columns);
    }
    d_loading.resize(work.rows + 2 * d_margin);
    d_gains.resize(d_loading.size());
}

void banded_filter::solve_for(const workspace& work, delay_time_grid& right_side)
{
    d_context.value().extend(right_side, d_output);
    solve(work, nullptr, 0);
}

//! Adds to d_gains from one chunk of blocks in `spacing`, if any. Returns their count.
size_t banded_filter::solve(const workspace& work, const float* residual, size_t spacing)
{
    const size_t step = delay_step(work.taps);
    const size_t band = band_of(work);
    const size_t lanes = kernels().vector_floats;
    const size_t rows = d_loading.size();
    const tap_row* const taps = d_context ? d_context->taps.data() : &work.taps.row(0);
    size_t measured = 0;
    size_t kept = 0; // floats of factors, for solve_for()
    for (size_t n = 0; n < work.columns; n += lanes) {
        const size_t blocks = std::min(lanes, work.columns - n);
        // By chunks, so that every instruction set measures the same blocks.
        const bool measures = spacing > 0 && n / chunk % spacing == spacing / 2;
        measured += measures ? blocks : 0;
        // Rows that are not a whole number of steps apart never meet.
        for (size_t m = 0; m < std::min(step, rows); ++m) {
            const auto from_row = [&](const float* grid) {
                return grid == nullptr ? nullptr : grid + d_output.offset_of(m, 0);
            };
            const planar_rows solution = d_output.from_row(m);
            banded_system system{ taps + m,
                                  d_taps.data(),
                                  band,
                                  work.antennas.size(),
                                  step,
                                  (rows - m - 1) / step + 1,
                                  &d_loading[m],
                                  from_row(residual),
                                  from_row(d_root_weights),
                                  solution.first,
                                  solution.stride };
            const size_t start = kept;
            if (d_is_thorough && d_context &&
                kept + system.scratch_floats() < max_kept_floats) {
                kept += system.scratch_floats();
                system.has_factors = residual == nullptr;
            }
            d_scratch.resize(std::max(d_scratch.size(), start + system.scratch_floats()));
            kernels().solve_banded(
                system, n, blocks, measures ? &d_gains[m] : nullptr, &d_scratch[start]);
        }
    }
    return measured;
}

// The filter fits as much noise as its gains sum to.
std::pair<double, double> banded_filter::measure_noise(workspace& work)
{
    d_rest = work.residual;
    const auto antennas = static_cast<double>(work.antennas.size());
    double free_rows = antennas * static_cast<double>(work.kept_samples()) /
                       static_cast<double>(work.columns);
    for (size_t m = 0; m < work.rows; ++m) {
        take_row(work, m);
        kernels().cancel(work.taps.row(m),
                         work.time_row(),
                         d_rest.reached_from(m, work.taps.last_delay()));
        free_rows -= gain(m);
    }
    const double count = std::max(free_rows * static_cast<double>(work.columns), 1.0);
    return { antennas * d_rest.energy() / count, count };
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
