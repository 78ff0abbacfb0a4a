// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/link_frame.h"

#include <gnuradio/otfs/link_config.h>
#include <limits>
#include <random>

namespace gr::otfs {

/*!
 * Who the peer is.
 *
 * An end names itself by a session: its station's number, and 16 random bits. Two ends
 * are paired once each has heard its own session from the other. An end that leaves a
 * pairing takes a new session, so nothing from before can be taken for new.
 */
class pairing
{
public:
    enum class verdict {
        ignored,
        foreign,  //!< from another station, which is not answered
        answered, //!< from one that is to be the peer, but does not know that yet
        left,     //!< the same, and this end has left a pairing for it
        paired,   //!< the first from the peer that counts
        admitted
    };

    /*!
     * \param session   the first, which the config's station overrides in part
     * \param silence_s after which the peer counts as gone
     */
    pairing(const link_config& config, uint32_t session, double silence_s);

    verdict admit(const link_frame& frame, double now);
    //! For the paired peer's newest burst.
    void note_heard(const link_frame& frame, double now);
    void leave();

    uint32_t session() const { return d_session; }
    uint32_t peer() const { return d_peer; } //!< its session, or 0
    double heard_at() const { return d_heard_at; }
    bool hears_peer(double now) const { return now - d_heard_at < d_silence_s; }
    bool is_up(double now) const { return hears_peer(now) && !d_peer_is_calling; }
    //! How often it was paired with another station than before.
    uint64_t takeovers() const { return d_takeovers; }

private:
    static constexpr double never = -std::numeric_limits<double>::infinity();

    bool may_answer(const link_frame& frame, double now) const;
    size_t rank_of(uint32_t session) const;
    void remember_peer();

    const std::optional<int> d_bound_to;
    const double d_silence_s;
    std::minstd_rand d_random;

    uint32_t d_session;
    uint32_t d_peer = 0;
    bool d_is_paired = false;
    bool d_peer_is_calling = false;
    double d_heard_at = never;
    std::vector<int> d_known; // the stations that it was paired with, the first first
    uint64_t d_takeovers = 0;
};

} // namespace gr::otfs
