// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/turn_taking.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs {
namespace {

// This leaves a download over four fifths of the time.
constexpr double trips_per_turn = 7;
// For this long, a turn waits for a sender that paces its packets. That is cheaper than
// handing over and back.
constexpr double patient_trips = 1.5;
constexpr double urgent_share = 0.45; // of a turn, that a reply to a ping may wait
constexpr double least_turn_bursts = 6;
// One acknowledgement must cover the whole turn, whose bursts may be a little short.
constexpr double most_turn_bursts = 0.8 * link_acknowledgement::map_bursts;
// For programs to reply to the packets that have just come, so that the replies go too.
constexpr double reply_s = 0.001;
constexpr int most_doublings = 4; // of the random wait

} // namespace

void turn_taking::hear(const link_turn& turn, bool answers, bool goes_first, double now)
{
    d_peer_has_more = turn.has_more;
    d_failures = 0;
    if (turn.left_s > 0) {
        // If the last bursts are lost, the turn ends when these said that it would.
        d_state = state::listening;
        d_until = now + std::min(turn.left_s, (most_turn_bursts + 1) * d_burst_s) +
                  d_burst_s / 2;
        return;
    }
    const bool has_crossed = d_state == state::awaiting && !answers;
    if (d_state != state::speaking && !(has_crossed && goes_first)) {
        d_state = state::free;
        d_until = now + reply_s;
        d_long_until = answers ? now + 2 * d_burst_s : -1;
    }
}

bool turn_taking::was_missed(const timing& times, double now) const
{
    return d_state == state::awaiting &&
           now > d_ended + times.least_trip_s + d_burst_s / 2;
}

bool turn_taking::expire(double now)
{
    if (now < deadline()) {
        return false;
    }
    const bool has_failed = d_state == state::awaiting;
    d_failures += has_failed ? 1 : 0;
    d_long_until = -1;
    d_state = state::free;
    return has_failed;
}

double turn_taking::deadline() const
{
    return d_state == state::awaiting || d_state == state::listening ? d_until : INFINITY;
}

double turn_taking::longest_turn_s(const timing& times) const
{
    return std::clamp(trips_per_turn * times.least_trip_s,
                      least_turn_bursts * d_burst_s,
                      most_turn_bursts * d_burst_s);
}

double turn_taking::speak(const spoken_burst& burst, const timing& times, double now)
{
    const double ends = burst.ends;
    const bool is_first = d_state != state::speaking;
    if (is_first) {
        d_began = now;
        d_limit = now + (now <= d_long_until ? longest_turn_s(times) : 0);
        d_promised = ends;
        d_long_until = -1;
        d_state = state::speaking;
    }
    if (burst.is_urgent) {
        d_limit = std::min(d_limit, now + urgent_share * longest_turn_s(times));
    }
    const bool is_patient =
        burst.expects_more && ends < d_began + patient_trips * times.least_trip_s;
    const double backlog_s = std::max(burst.backlog_s, is_patient ? d_burst_s : 0);
    const double left_s =
        std::min(backlog_s, std::ceil((d_limit - ends) / d_burst_s - 0.5) * d_burst_s);
    if (left_s > 0) {
        d_promised = std::max(d_promised, ends + left_s);
        return left_s;
    }
    // If an answer is lost, both ends wait. Sending that again is quicker than asking for
    // it, so an end with a long turn waits until it could have come.
    const double patience_s = is_first ? 0 : times.answer_s;
    // Two ends that collided must not try again at the same time.
    const double spread_s =
        std::ldexp(d_burst_s / 2, std::min(d_failures, most_doublings));
    d_state = burst.wants_answer || d_peer_has_more ? state::awaiting : state::free;
    d_until = d_state == state::free
                  ? now
                  : std::max(ends, d_promised) + times.answer_s + patience_s +
                        std::uniform_real_distribution(0.0, spread_s)(d_random);
    d_peer_has_more = false;
    d_ended = ends;
    return 0;
}

} // namespace gr::otfs
