// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/linear_mmse.h"

#include "dsp/checks.h"
#include "dsp/elementwise.h"

namespace gr::otfs {
namespace {

// Of the solution's energy, for each symbol in the frame and at most. Small frames
// converge less evenly, and can afford more steps.
constexpr double error_per_symbol = 3e-14;
constexpr double largest_error = 2e-9;
constexpr double stuck_fraction = 0.01; // of the error that a step should have removed
constexpr size_t max_steps = 100;
// The preconditioner is not symmetric, so each direction is made conjugate to several.
constexpr size_t least_directions = 6;
constexpr size_t kept_symbols = 1U << 19U; // in all directions, if that allows more

float inner_product_of(delay_time_grid& a, delay_time_grid& b)
{
    return dot(a.values().data(), b.values().data(), a.values().size());
}

//! to = keep * to + factor * from
void add_to(delay_time_grid& to, float factor, delay_time_grid& from, float keep = 1)
{
    float* const values = to.values().data();
    kernels().blend(
        keep, values, factor, from.values().data(), values, to.values().size());
}

} // namespace

linear_mmse::linear_mmse(const frame_config& frame, const detector_config& /*config*/)
    : d_filter(frame, true),
      d_priors(frame.data_rows(), 1),
      d_solution(frame),
      d_weights(2 * frame.symbols())
{
}

void linear_mmse::start(workspace& work, const gr_complex* /*initial*/)
{
    if (const size_t band = banded_filter::band_of(work);
        band > banded_filter::max_band) {
        refuse("the channel's delays span ",
               band,
               " samples; algorithm 'lmmse' takes up to ",
               banded_filter::max_band);
    }
    const float loading = std::max(work.noise_var, banded_filter::least_loading);
    // A row's known cells lower its variance. The refinement takes all rows alike.
    for (size_t m = 0; m < work.rows && !work.guard.spills(); ++m) {
        d_priors[m] = std::max(work.known.data_shares()[m], 1e-3F * loading);
    }
    d_filter.apply(work, loading, d_priors);
    take_filtered(work, d_solution);
    if (work.guard.spills()) {
        refine(work, loading);
    }
    for (size_t m = 0; m < work.rows; ++m) {
        const float gain = std::clamp(d_filter.gain(m), 1e-6F, 1 - 1e-6F);
        d_solution.get_row(m, work.time_row());
        kernels().correct(work.correct_row(m, 1 / gain));
        std::fill_n(&d_weights[2 * m * work.columns],
                    2 * work.columns,
                    gain / ((1 - gain) * d_priors[m]));
    }
}

void linear_mmse::take_filtered(workspace& work, delay_time_grid& to) const
{
    for (size_t m = 0; m < work.rows; ++m) {
        d_filter.take_row(work, m);
        to.set_row(m, work.time_row());
    }
}

//! to = H^H heard
void linear_mmse::match(workspace& work,
                        delay_time_grid& heard,
                        delay_time_grid& to) const
{
    constexpr float floor = 0x1p30F; // so high that every block is divided by it alone
    for (size_t m = 0; m < work.rows; ++m) {
        kernels().combine_maximal_ratio(work.taps.row(m),
                                        heard.reached_from(m, work.taps.last_delay()),
                                        floor,
                                        work.time_row());
        to.set_row(m, work.time_row());
    }
    add_to(to, 0, to, floor);
}

// Solves (H^H H + loading) x = H^H y by flexible conjugate gradients.
void linear_mmse::refine(workspace& work, float loading)
{
    delay_time_grid& heard = d_heard = work.residual;
    const auto subtract_signal = [&](delay_time_grid& sent) {
        for (size_t m = 0; m < work.rows; ++m) {
            sent.get_row(m, work.time_row());
            kernels().cancel(work.taps.row(m),
                             work.time_row(),
                             heard.reached_from(m, work.taps.last_delay()));
        }
    };
    delay_time_grid& miss = d_miss = d_solution;
    subtract_signal(d_solution);
    match(work, heard, miss);
    add_to(miss, -loading, d_solution);

    double last_error = d_solution.energy();
    const double enough =
        last_error *
        std::min(error_per_symbol * static_cast<double>(work.frame.symbols()),
                 largest_error);
    const size_t ring = 1 + std::clamp<size_t>(kept_symbols / work.frame.symbols(),
                                               least_directions,
                                               max_steps);
    while (d_directions.size() < ring) {
        d_directions.push_back({ d_solution, d_solution });
    }
    bool is_stuck = false;
    for (size_t count = 0; count < max_steps; ++count) {
        direction& next = d_directions[count % ring];
        if (is_stuck) { // the plain gradient always leads downhill
            next.step = miss;
        } else {
            d_filter.solve_for(work, miss);
            take_filtered(work, next.step);
        }
        const double error = next.step.energy();
        for (size_t i = count - std::min(count, ring - 1); i < count; ++i) {
            direction& earlier = d_directions[i % ring];
            add_to(next.step,
                   -inner_product_of(next.step, earlier.image) /
                       inner_product_of(earlier.step, earlier.image),
                   earlier.step);
        }
        heard.clear();
        subtract_signal(next.step);
        match(work, heard, next.image);
        add_to(next.image, loading, next.step, -1);
        const float curvature = inner_product_of(next.step, next.image);
        if (!(curvature > 0)) {
            return; // nothing is left to correct
        }
        const float length = inner_product_of(next.step, miss) / curvature;
        add_to(d_solution, length, next.step);
        add_to(miss, -length, next.image);
        // What is left has shrunk about as much as it did in the step before.
        if (!is_stuck &&
            error * std::min(error / std::exchange(last_error, error), 1.0) < enough) {
            return;
        }
        is_stuck =
            !is_stuck && length * length * next.step.energy() < stuck_fraction * error;
    }
}

} // namespace gr::otfs
