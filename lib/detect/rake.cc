// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/rake.h"

#include "frame/checks.h"

#include <algorithm>
#include <limits>

namespace gr::otfs {

rake::rake(const frame_config& frame, const detector_config& config)
    : d_initial(frame, config.init),
      d_combining(choose<combining>("combining",
                                    config.combining,
                                    { { "mrc", combining::maximal_ratio },
                                      { "egc", combining::equal_gain },
                                      { "sc", combining::selection } })),
      d_damping(static_cast<float>(config.damping.value_or(0))),
      d_watches_residual(config.early_stop),
      d_combined_at(frame.data_rows()),
      d_changed_at(frame.delay_bins())
{
}

void rake::start(workspace& work, const gr_complex* initial)
{
    if (d_initial.make(work, initial)) {
        for (size_t m = 0; m < work.rows; ++m) {
            work.feed_back_decisions(m);
        }
    }
    restart();
}

// The paper's circulant products K[m,l] x are element-wise in the delay-time domain:
//
//     combine   c = x + DFT(sum of conj(g[m,l]) e[m+l] / sum of |g[m,l]|^2)
//     decide    x' = the constellation points nearest to c
//     cancel    e[m+l] -= g[m,l] IDFT(x' - x)   for every tap l
bool rake::iterate(workspace& work)
{
    const qam_axis axis = work.constellation.axis();
    bool changed = false;
    for (size_t m = 0; m < work.rows; ++m) {
        if (!has_news(work, m)) {
            continue;
        }
        d_combined_at[m] = ++d_visit;
        combine(work, m);
        if (kernels().decide_hard(work.correct_row(m, 1), axis, d_damping)) {
            work.cancel_change(m);
            for (const int delay : work.taps.delays()) {
                d_changed_at[m + delay] = d_visit;
            }
            changed = true;
        }
    }
    if (!changed || !d_watches_residual) {
        return changed;
    }
    const double before = std::exchange(d_residual_power, work.residual_power());
    return d_residual_power < before;
}

void rake::adopt(workspace& work, llr_planes<const int16_t> posteriors)
{
    work.decide_from(posteriors, true, work.result.symbols.data());
    work.feed_back(work.result.symbols.data());
    // The decoder has raised the residual by its corrections, so the comparison restarts.
    restart();
}

void rake::restart()
{
    d_residual_power = std::numeric_limits<double>::infinity();
    d_visit = 1;
    std::fill(d_combined_at.begin(), d_combined_at.end(), 0);
    std::fill(d_changed_at.begin(), d_changed_at.end(), 1);
}

//! A row whose branches are as it left them would give the same estimates again.
bool rake::has_news(const workspace& work, size_t m) const
{
    const std::vector<int>& delays = work.taps.delays();
    return std::any_of(delays.begin(), delays.end(), [&](int delay) {
        return d_changed_at[m + delay] > d_combined_at[m];
    });
}

void rake::combine(workspace& work, size_t m) const
{
    const tap_row taps = work.taps.row(m);
    const planar_rows residual = work.residual.from_row(m);
    switch (d_combining) {
    case combining::maximal_ratio:
        kernels().combine_maximal_ratio(taps, residual, 0, work.time_row());
        break;
    case combining::equal_gain:
        kernels().combine_equal_gain(taps, residual, work.time_row());
        break;
    case combining::selection:
        kernels().combine_selection(taps, residual, work.time_row());
        break;
    }
}

} // namespace gr::otfs
