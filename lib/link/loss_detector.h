// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/send_window.h"

#include <cmath>

namespace gr::otfs {

struct sent_burst {
    uint32_t number;
    double began; //!< from when its round trip counts
    size_t mode;
    std::optional<double> snr_db; //!< for which the mode was chosen
    std::vector<packet_piece> pieces;
    std::optional<bool> has_arrived{}; //!< empty if no acknowledgement covered it
};

/*!
 * Finds out what became of each burst, and measures the round trip.
 *
 * The air keeps bursts in order, so one is lost as soon as a later one is acknowledged.
 * Only the last of a train needs a timeout. A retry has a new number, so every
 * acknowledgement times one burst.
 */
class loss_detector
{
public:
    /*!
     * \param answer_s the longest that a peer holds an acknowledgement back
     * \param longest_trip_s a round trip's limit, and its value until one is measured
     */
    loss_detector(double answer_s, double longest_trip_s);

    void add(sent_burst burst);
    //! Returns the bursts that this settles, oldest first.
    std::vector<sent_burst> acknowledge(const link_acknowledgement& heard, double now);
    //! Returns the pieces whose acknowledgement is overdue.
    std::vector<packet_piece> expire(double now);
    //! For a link that takes turns, and so knows when an answer is due. The first is a
    //! timeout for the newest burst with data, and the second is for all and no timeout.
    std::vector<packet_piece> expire_newest(double now);
    std::vector<packet_piece> expire_all();
    //! When expire() next has something, or infinity.
    double deadline() const;

    //! Whether there has been a timeout since the last acknowledgement.
    bool is_unanswered() const { return d_unanswered_since.has_value(); }
    std::optional<double> round_trip_s() const { return d_round_trip_s; }
    //! The shortest of late, or 0.
    double least_trip_s() const { return d_least_trip_s; }
    //! That few exceed.
    double likely_trip_s() const;
    bool has_data() const { return deadline() < INFINITY; }
    //! Of the bursts that nothing is known of, or 0.
    double oldest_age_s(double now) const
    {
        return d_bursts.empty() ? 0 : now - d_bursts.front().began;
    }

private:
    double timeout_of(const sent_burst& burst) const;
    double deadline_of(const sent_burst& burst) const;
    void measure(double round_trip_s);

    double d_answer_s;
    double d_longest_trip_s;
    std::deque<sent_burst> d_bursts;
    double d_data_began = 0; // the newest burst that had any
    std::optional<double> d_round_trip_s;
    double d_least_trip_s = 0;
    double d_deviation_s = 0;
    std::optional<double> d_unanswered_since;
};

} // namespace gr::otfs
