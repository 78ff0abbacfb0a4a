// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/effort_policy.h"

#include "modem/decode/capacity.h"

namespace gr::otfs {
namespace {

constexpr int max_rounds = 8; // after the first
// The codes stay further than this from Shannon's limit, even without fading: 1 dB.
constexpr double shannon_gap = 1.26;
// Rayleigh fading costs 2.5 dB of capacity at most, so a stronger burst needs no test.
constexpr double most_fading_loss = 4;
// A round that takes less than this off the error, and gains no codeword, is the last.
constexpr double useful_round = 0.02;
// The price, as bench/modem/live.py tests it. Any curve that falls from no limit to none
// allowed will do; with this one the backlog settles near the middle.
constexpr double free_backlog = 0.2;
constexpr double full_backlog = 0.9;
constexpr double middle_deficit = 0.05;
constexpr double least_deficit = 0.01;
// When time is short, a better channel gains more than further iterations would, unless
// the burst is nearly there.
constexpr int quick_iterations = 3;
constexpr double near_deficit = 0.03;

} // namespace

bool time_limits::is_short() const { return pressure() > free_backlog; }

effort_policy::effort_policy(const burst_layout& layout,
                             const payload_mode& mode,
                             const time_limits& limits)
    : d_layout(layout),
      d_limits(limits),
      d_is_single_round(limits.low_delay && mode.qam > 4),
      d_attempt{ mode },
      d_rounds_left(d_is_single_round ? 0 : max_rounds)
{
    d_attempt.goes_on = [this](const turbo_progress& progress) {
        return goes_on(progress);
    };
}

std::optional<attempt> effort_policy::plan(const burst_state& burst,
                                           const reception& heard)
{
    d_attempt.low_effort = d_is_single_round || d_limits.is_short();
    if (!d_attempt.resumes) {
        d_attempt.iterates = !is_hopeless(burst, heard);
        return d_attempt;
    }
    double error = 0;
    for (const beam_state& beam : burst.beams) {
        error += beam.data_error;
    }
    const bool is_gaining =
        error < (1 - useful_round) * std::exchange(d_error, error) || d_has_gained_words;
    return is_gaining && !is_hopeless(burst, heard) ? std::optional(d_attempt)
                                                    : std::nullopt;
}

bool effort_policy::wants_round(ptrdiff_t failed_words)
{
    d_has_gained_words = failed_words < std::exchange(d_failed_words, failed_words);
    d_attempt.resumes = true;
    return failed_words > 0 && d_attempt.iterates && is_worth_its_time() &&
           d_rounds_left-- > 0;
}

bool effort_policy::goes_on(const turbo_progress& progress)
{
    d_progress = progress;
    const bool prefers_round = d_limits.is_short() && d_rounds_left > 0 &&
                               progress.iterations >= quick_iterations &&
                               progress.failed_share == 1 &&
                               progress.deficit > near_deficit;
    return is_worth_its_time() && !prefers_round;
}

bool effort_policy::is_worth_its_time() const
{
    const double backlog = d_limits.pressure();
    const double distance =
        std::max<double>(d_progress.deficit, least_deficit) * d_progress.failed_share;
    return distance * (backlog - free_backlog) <
           middle_deficit * (full_backlog - backlog);
}

//! Whether the mode's rate is beyond the channel's capacity.
bool effort_policy::is_hopeless(const burst_state& burst, const reception& heard) const
{
    // The noise is measured in a quarter of the pilots' responses. Allow it three
    // standard errors.
    const double error = std::exp(
        3 / std::sqrt(static_cast<double>(d_layout.blocks * d_layout.window) / 4));
    const double least_snr = shannon_gap * d_attempt.mode.least_snr();
    // A later round may remove what looks like noise. If only fading holds the burst
    // back, it is worth one to find out.
    if (d_rounds_left > 0 &&
        (!burst.has_plain_noise() || (!d_attempt.resumes && burst.snr() > least_snr))) {
        return false;
    }
    return burst.snr() < most_fading_loss * least_snr &&
           capacity_of(heard) < std::log2(1 + least_snr / error);
}

} // namespace gr::otfs
