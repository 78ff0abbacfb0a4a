// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/decode/burst_detector.h"
#include "modem/estimate/burst_state.h"

namespace gr::otfs {

//! Which bursts may have the slow means: the exact stage and any round after the first.
enum class slow_means { all, only_4_qam, none };

//! The one place that decides how much work a burst gets. It serves one burst.
class effort_policy
{
public:
    effort_policy(const burst_layout& layout,
                  const payload_mode& mode,
                  slow_means allowed);

    //! The attempt that a newly fitted model is worth, if any. The first always gets one.
    std::optional<attempt> plan(const burst_state& burst, const reception& heard);
    //! Takes the attempt's outcome, and returns whether to fit the model again.
    bool wants_round(ptrdiff_t failed_words);

private:
    bool is_hopeless(const burst_state& burst, const reception& heard) const;

    const burst_layout& d_layout;
    attempt d_attempt;
    int d_rounds_left;
    // Of the last round.
    bool d_has_gained_words = true;
    double d_error = std::numeric_limits<double>::infinity();
    ptrdiff_t d_failed_words = 0;
};

} // namespace gr::otfs
