// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/noise_check.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gr::otfs {
namespace {

// Over the noise variance: about the most that a channel estimate's errors have.
constexpr double estimation_error = 0.1;

} // namespace

std::pair<float, float> noise_var_range(const workspace& work)
{
    const size_t first =
        std::min<size_t>(work.rows + work.taps.last_delay(), work.frame.delay_bins());
    const size_t rows = work.frame.delay_bins() - first;
    if (rows == 0 || work.is_damaged()) {
        return { 0, std::numeric_limits<float>::max() };
    }
    const auto count = static_cast<double>(rows * work.columns);
    const double measured = work.residual.energy(rows, first) / count;
    const double spread = std::exp(4 / std::sqrt(count)); // four standard errors
    return { measured / spread, measured * spread };
}

// |E|^2 = prior_var * |H|^2 + noise, so a straight line through the cells finds the
// noise.
double checked_noise_var(const workspace& work,
                         const tf_filter::statistics& cells,
                         float prior_var,
                         float intercarrier_power,
                         bool is_coded)
{
    const double channel_variance =
        std::max(cells.channel_square - cells.channel * cells.channel, 1e-9);
    const double slope = std::max(
        (cells.product - cells.channel * cells.residual) / channel_variance, 0.0);
    const double found = cells.residual - slope * (cells.channel + intercarrier_power);
    // A DFT that cuts through the delays' reach leaks power into every notch.
    const double leakage =
        static_cast<double>(work.guard.blocks_on * work.taps.last_delay()) /
        static_cast<double>(work.rows);
    // The given variance stands unless it is further away than four standard errors and
    // the inter-carrier interference explain.
    const double tolerance =
        cells.residual * (4 * std::sqrt(cells.channel_square / channel_variance /
                                        static_cast<double>(work.kept_samples()))) +
        slope * 2 * (intercarrier_power + leakage);
    const double most = std::min(found + tolerance, cells.residual);
    // Errors in H flatten the line, and part of the signal then passes for noise. They
    // come from the channel's estimate and from its change within a block. Without a
    // code, counting that change as noise guards against wrong decisions.
    const double errors =
        estimation_error * work.noise_var + (is_coded ? 2 * intercarrier_power : 0);
    const double flattening =
        prior_var * cells.channel *
        std::min(2 * errors * cells.channel / channel_variance, 1.0);
    // The estimate's errors do add a little noise, whatever they do to the line.
    const double least =
        std::max(found - tolerance - flattening,
                 std::min(found - tolerance, (1 + estimation_error) * work.noise_var));
    return std::min(std::max<double>(work.noise_var, least), most);
}

} // namespace gr::otfs
