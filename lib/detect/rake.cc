// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/rake.h"

#include "dsp/checks.h"
#include "dsp/elementwise.h"

#include <algorithm>
#include <cstring>
#include <limits>

namespace gr::otfs {

rake::rake(const frame_config& frame, const detector_config& config)
    : d_initial(frame, config.init, config.llrs),
      d_combining(choose<combining>("combining",
                                    config.combining,
                                    { { "mrc", combining::maximal_ratio },
                                      { "egc", combining::equal_gain },
                                      { "sc", combining::selection } })),
      d_damping(static_cast<float>(config.damping.value_or(0))),
      d_watches_residual(config.early_stop),
      d_has_llrs(config.llrs),
      d_has_changed(frame.data_rows())
{
}

void rake::start(workspace& work, const gr_complex* initial)
{
    d_initial.make(work, initial, start_feedback::hard);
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
        if (combine(work, m) &&
            kernels().decide_hard(work.correct_row(m, 1), axis, d_damping)) {
            cancel(work, m);
            changed = true;
        }
    }
    if (!changed || !d_watches_residual) {
        return changed;
    }
    const double before = std::exchange(d_residual_power, work.residual_power());
    return d_residual_power < before;
}

void rake::finish(workspace& work)
{
    if (d_has_llrs || d_damping > 0 || work.result.iterations == 0) {
        work.finish();
        return;
    }
    copy_samples(work.feedback.data(), work.result.symbols.data(), work.feedback.size());
    work.measure_snr();
}

void rake::adopt(workspace& work, llr_planes<const byte_llr> posteriors)
{
    work.decide_from(posteriors, true, work.result.symbols.data());
    work.feed_back(work.result.symbols.data());
    // The decoder has raised the residual by its corrections, so the comparison restarts.
    restart();
}

void rake::restart()
{
    d_residual_power = std::numeric_limits<double>::infinity();
    std::fill(d_has_changed.begin(), d_has_changed.end(), 1);
}

//! Unless a row that shares its branches has changed, a row would give the same again.
bool rake::has_news(const workspace& work, size_t m) const
{
    const size_t reach = work.taps.last_delay() - work.taps.first_delay();
    const auto any_of = [this](size_t first, size_t end) {
        return std::memchr(d_has_changed.data() + first, 1, end - first) != nullptr;
    };
    const size_t end = m + reach + 1;
    // Where blocks spill, the last rows are the first ones' neighbours.
    return any_of(m - std::min(m, reach), std::min(end, work.rows)) ||
           (work.guard.spills() &&
            (any_of(0, end - std::min(end, work.rows)) ||
             any_of(std::min(m + work.rows - reach, work.rows), work.rows)));
}

void rake::cancel(workspace& work, size_t m)
{
    d_has_changed[m] = 1;
    d_is_combined = d_combining == combining::maximal_ratio && m + 1 < work.rows;
    if (d_is_combined) {
        work.cancel_change_and_combine_next(m);
    } else {
        work.cancel_change(m);
    }
}

//! Returns false for a row that has nothing new to decide on.
bool rake::combine(workspace& work, size_t m)
{
    if (!d_is_combined && !has_news(work, m)) {
        return false;
    }
    d_has_changed[m] = 0;
    if (std::exchange(d_is_combined, false)) {
        return true;
    }
    const tap_row taps = work.taps.row(m);
    const planar_rows residual = work.branches(m);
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
    return true;
}

} // namespace gr::otfs
