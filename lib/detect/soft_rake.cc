// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/soft_rake.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Wrong decisions hide part of the error: a row's is about this many times its scatter.
constexpr float error_per_scatter = 1.5F;

// A sweep that tightens the scatter by less than this fraction ends the frame.
constexpr double least_progress = 0.02;

} // namespace

soft_rake::soft_rake(const frame_config& frame, const detector_config& config)
    : d_initial(frame, config.init, config.llrs), d_sweep(frame)
{
}

void soft_rake::start(workspace& work, const gr_complex* initial)
{
    d_initial.make(work, initial, start_feedback::soft);
    d_sweep.restart(work);
}

bool soft_rake::iterate(workspace& work) { return d_sweep.run(work, work.noise_var); }

void soft_sweep::restart(const workspace& work)
{
    const std::vector<gr_complex>& estimates = work.result.estimates;
    d_scatter = kernels().slicing_error(floats(estimates.data()),
                                        2 * estimates.size(),
                                        work.constellation.axis()) /
                static_cast<float>(work.columns);
}

bool soft_sweep::run(workspace& work, float noise_var)
{
    const kernel_table& kernel = kernels();
    const qam_axis axis = work.constellation.axis();
    const auto power = static_cast<float>(work.taps.mean_power());
    double total_scatter = 0;
    for (size_t m = 0; m < work.rows; ++m) {
        // Dividing by the plain sum of |g|^2 would blow up the noise of faded blocks.
        const symbol_row row = work.combine_row(m, power);
        kernel.correct(row);

        const float scatter =
            kernel.slicing_error(row.estimates, row.count, axis) / work.data_in_row(m);
        const float variance =
            std::max({ error_per_scatter * scatter, noise_var / power, 1e-9F });
        kernel.decide_soft(
            row.estimates, floats(d_means.data()), row.count, axis, variance);
        work.feed_back_row(m, d_means.data());
        total_scatter += scatter * work.known.data_shares()[m];
    }
    return total_scatter < (1 - least_progress) * std::exchange(d_scatter, total_scatter);
}

void soft_rake::adopt(workspace& work, llr_planes<const byte_llr> posteriors)
{
    work.decide_from(posteriors, false, work.result.symbols.data());
    work.feed_back(work.result.symbols.data());
}

} // namespace gr::otfs
