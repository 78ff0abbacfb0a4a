// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/initial_estimate.h"

#include "dsp/checks.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Of the inter-carrier interference. All of it would bias the estimates, which are sliced
// as they are. On the paper's channel an eighth acts only above about 27 dB.
constexpr float interference_share = 0.125F;

/*!
 * The least noise variance that the one-tap filter assumes. The filter misses the taps'
 * change within a block, and without noise it would amplify that error in every notch.
 */
float least_filter_noise(const workspace& work)
{
    const tap_row first = work.taps.row(0);
    const tap_row last = work.taps.row(work.rows - 1);
    float change = 0;
    for (size_t tap = 0; tap < first.taps; ++tap) {
        for (size_t n = 0; n < work.columns; ++n) {
            change +=
                std::norm(tap_table::gain(last, tap, n) - tap_table::gain(first, tap, n));
        }
    }
    // A straight line's variance is a twelfth of its squared change.
    return interference_share * change / 12 / static_cast<float>(work.columns);
}

} // namespace

std::optional<size_t> initial_estimate::channel_row(const frame_config& frame,
                                                    const std::string& init)
{
    // The paper's ideal pulses amount to the channel at the block's first row.
    return choose<std::optional<size_t>>("init",
                                         init,
                                         { { "tf_mmse", middle_row(frame) },
                                           { "tf_mmse_ideal", 0 },
                                           { "zero", std::nullopt } });
}

initial_estimate::initial_estimate(const frame_config& frame, const std::string& init)
{
    if (const std::optional<size_t> row = channel_row(frame, init)) {
        d_channel_row = *row;
        d_filter.emplace(frame);
    }
}

void initial_estimate::make(workspace& work,
                            const gr_complex* initial,
                            start_feedback feedback)
{
    std::vector<gr_complex>& estimates = work.result.estimates;
    if (initial != nullptr) {
        std::copy_n(initial, estimates.size(), estimates.begin());
        if (feedback == start_feedback::hard) {
            work.feed_back_decisions();
        }
    } else if (d_filter) {
        filter(work, feedback);
    } else {
        std::fill(estimates.begin(), estimates.end(), gr_complex());
        return;
    }
    if (feedback == start_feedback::soft) {
        work.feed_back(estimates.data());
    }
}

void initial_estimate::filter(workspace& work, start_feedback feedback)
{
    tf_filter& equalizer = d_filter.value();
    equalizer.apply(
        work, &d_channel_row, 1, std::max(work.noise_var, least_filter_noise(work)));
    for (size_t m = 0; m < work.rows; ++m) {
        equalizer.take_row(work, m);
        const symbol_row row = work.correct_row(m, 1);
        if (feedback == start_feedback::hard) {
            kernels().decide_hard(row, work.constellation.axis(), 0);
            work.cancel_change(m);
        } else {
            kernels().correct(row);
        }
    }
}

} // namespace gr::otfs
