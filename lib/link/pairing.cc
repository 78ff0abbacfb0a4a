// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/pairing.h"

#include <algorithm>
#include <utility>

namespace gr::otfs {
namespace {

constexpr size_t most_known_stations = 16;

uint32_t session_of(int station, uint32_t rest)
{
    return static_cast<uint32_t>(std::max(station, 1)) << 16U | (rest & 0xFFFFU);
}

} // namespace

pairing::pairing(const link_config& config, uint32_t session, double silence_s)
    : d_bound_to(config.peer),
      d_silence_s(silence_s),
      d_random(session),
      d_session(session_of(config.station.value_or(station_of(session)), session))
{
}

pairing::verdict pairing::admit(const link_frame& frame, double now)
{
    const bool is_for_us = frame.destination == d_session;
    if (d_is_paired && frame.source == d_peer) {
        return is_for_us ? verdict::admitted : verdict::ignored;
    }
    if (!may_answer(frame, now)) {
        return verdict::foreign;
    }
    const bool was_paired = d_is_paired;
    if (was_paired) {
        leave();
    }
    d_peer = frame.source;
    if (was_paired || !is_for_us) {
        return was_paired ? verdict::left : verdict::answered;
    }
    d_is_paired = true;
    remember_peer();
    return verdict::paired;
}

// A third end must not break up a pair, whether it is ours or another. But one that came
// while the peer was in a fade gives way when the peer returns.
bool pairing::may_answer(const link_frame& frame, double now) const
{
    const int station = station_of(frame.source);
    if (d_bound_to.value_or(station) != station) {
        return false;
    }
    return hears_peer(now) ? frame.is_calling && rank_of(frame.source) < rank_of(d_peer)
                           : frame.is_calling || frame.destination == d_session;
}

size_t pairing::rank_of(uint32_t session) const
{
    return std::find(d_known.begin(), d_known.end(), station_of(session)) -
           d_known.begin();
}

//! The peer is always the last that is known, so one that gave way is forgotten.
void pairing::remember_peer()
{
    d_takeovers += !d_known.empty() && d_known.back() != station_of(d_peer) ? 1 : 0;
    d_known.resize(rank_of(d_peer));
    d_known.push_back(station_of(d_peer));
    if (d_known.size() > most_known_stations) {
        d_known.erase(d_known.begin());
    }
}

void pairing::note_heard(const link_frame& frame, double now)
{
    d_heard_at = now;
    d_peer_is_calling = frame.is_calling;
}

void pairing::leave()
{
    d_session = session_of(station_of(d_session), d_session + 1 + d_random() % 0xFFFFU);
    d_peer = 0;
    d_is_paired = false;
    d_heard_at = never;
}

} // namespace gr::otfs
