// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/link_frame.h"

#include <random>

namespace gr::otfs {

/*!
 * Who may speak on a half-duplex link. It goes by what it hears, and both ends are alike.
 *
 * Each burst says how much longer its sender's turn will be. A turn may be long only if
 * it directly follows an answer to this end's last one, since the peer is then known to
 * be listening. Any other turn is one burst, so a collision costs little.
 */
class turn_taking
{
public:
    //! What the link has measured.
    struct timing {
        double least_trip_s; //!< the delays of both radios and both decoders
        double answer_s;     //!< after which no answer is likely
    };

    struct spoken_burst {
        double ends;       //!< on the air
        double backlog_s;  //!< the airtime of all that still waits
        bool expects_more; //!< large packets keep coming
        bool is_urgent;    //!< it holds a packet that passed them, such as a ping
        bool wants_answer;
    };

    //! \param burst_s the length of a full burst
    turn_taking(double burst_s, uint32_t seed) : d_burst_s(burst_s), d_random(seed) {}

    /*!
     * \param answers    whether it follows this end's last turn, and did not cross it
     * \param goes_first whether the peer speaks next if both spoke at once
     */
    void hear(const link_turn& turn, bool answers, bool goes_first, double now);
    //! Whether a burst that comes now was sent after this end's turn should have arrived.
    bool was_missed(const timing& times, double now) const;
    //! Ends a wait that is over. Returns whether an answer has failed to come.
    bool expire(double now);

    bool is_speaking() const { return d_state == state::speaking; }
    //! When this end may speak, unless it hears more before then.
    double clear_at() const { return d_until; }
    //! When expire() next has something to do, or infinity.
    double deadline() const;
    double longest_turn_s(const timing& times) const;

    //! Takes this end's next burst, and returns the time of its turn that is left then.
    double speak(const spoken_burst& burst, const timing& times, double now);

private:
    enum class state { free, speaking, awaiting, listening };

    double d_burst_s;
    std::minstd_rand d_random;
    state d_state = state::free;
    double d_until = 0;
    double d_long_until = -1; // a turn that begins by then may be long
    double d_began = 0;       // this end's turn
    double d_ended = 0;
    double d_limit = 0;
    double d_promised = 0; // the latest end of it that was announced
    bool d_peer_has_more = false;
    int d_failures = 0; // in a row
};

} // namespace gr::otfs
