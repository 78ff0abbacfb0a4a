// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/decode/burst_detector.h"
#include "modem/estimate/burst_state.h"

#include <atomic>

namespace gr::otfs {

//! How much time a receiver has.
struct time_limits {
    bool low_delay = false; //!< as in receiver_config
    /*!
     * Of a live receiver: the share of its deadline that the waiting bursts have used,
     * from 0 to 1. It changes while a burst is decoded.
     */
    const std::atomic<double>* backlog = nullptr;

    double pressure() const { return backlog != nullptr ? backlog->load() : 0; }
    //! Whether the slow means must be left out.
    bool is_short() const;
};

/*!
 * The one place that decides how much work a burst gets. It serves one burst.
 *
 * Every burst gets a first iteration. In a live receiver, each further one has a price
 * that rises with the backlog, and only a burst that is close enough to decoding can pay
 * it. So the price settles where the time just suffices, and that goes to the bursts
 * that are likeliest to be saved.
 */
class effort_policy
{
public:
    effort_policy(const burst_layout& layout,
                  const payload_mode& mode,
                  const time_limits& limits);
    effort_policy(const effort_policy&) = delete;
    effort_policy& operator=(const effort_policy&) = delete;

    //! The attempt that a newly fitted model is worth, if any. The first always gets one.
    std::optional<attempt> plan(const burst_state& burst, const reception& heard);
    //! Takes the attempt's outcome, and returns whether to fit the model again.
    bool wants_round(ptrdiff_t failed_words);

private:
    bool is_hopeless(const burst_state& burst, const reception& heard) const;
    bool goes_on(const turbo_progress& progress);
    bool is_worth_its_time() const;

    const burst_layout& d_layout;
    const time_limits d_limits;
    const bool d_is_single_round;
    turbo_progress d_progress;
    attempt d_attempt;
    int d_rounds_left;
    // Of the last round.
    bool d_has_gained_words = true;
    double d_error = std::numeric_limits<double>::infinity();
    ptrdiff_t d_failed_words = 0;
};

} // namespace gr::otfs
