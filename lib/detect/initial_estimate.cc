// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/initial_estimate.h"

#include "dsp/checks.h"

#include <algorithm>

namespace gr::otfs {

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

initial_estimate::initial_estimate(const frame_config& frame,
                                   const std::string& init,
                                   bool feeds_decoder)
    : d_feeds_decoder(feeds_decoder)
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
    // Without noise, the filter would amplify the inter-carrier interference in every
    // notch. Counting more of it than this would bias the estimates. On the paper's
    // channel, it acts above about 27 dB.
    constexpr float counted_interference = 0.125F;
    const float least =
        d_feeds_decoder ? counted_interference * intercarrier_power(work) : 0;
    equalizer.apply(work, &d_channel_row, 1, std::max(work.noise_var, least));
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
