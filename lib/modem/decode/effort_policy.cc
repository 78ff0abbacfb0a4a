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

} // namespace

effort_policy::effort_policy(const burst_layout& layout,
                             const payload_mode& mode,
                             slow_means allowed)
    : d_layout(layout), d_attempt{ mode }
{
    d_attempt.low_effort = allowed == slow_means::none ||
                           (allowed == slow_means::only_4_qam && mode.qam > 4);
    d_rounds_left = d_attempt.low_effort ? 0 : max_rounds;
}

std::optional<attempt> effort_policy::plan(const burst_state& burst,
                                           const reception& heard)
{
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
    return failed_words > 0 && d_attempt.iterates && d_rounds_left-- > 0;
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
