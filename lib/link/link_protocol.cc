// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/link_protocol.h"

#include "dsp/checks.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::otfs {
namespace {

// A burst is made this long before the air is free, so that a train has no gaps.
constexpr double lead_s = 0.004;
// An acknowledgement alone takes a whole burst, so it waits this long for a reply to ride
// on.
constexpr double acknowledgement_delay_s = 0.003;
constexpr double least_keepalive_s = 0.25;
constexpr double keepalive_bursts = 8; // on a slow link, so that it is mostly silent
constexpr double keepalives_to_silence = 6;
// A long train pauses for 1% of the time. Bursts would otherwise pile up in a radio whose
// clock is slower than ours, or that once stood still.
constexpr double pauses_per_train = 100;
constexpr double least_pause_samples = 16384; // more than a radio pads a burst with
// A burst that needs this many iterations is hard: it takes three times as long as an
// easy one. If an easy one is late, the computer is busy with other work, and a lower
// mode would not help.
constexpr long hard_iterations = 3;

const link_config& checked(const link_config& config)
{
    require_valid(config);
    return config;
}

} // namespace

link_protocol::link_protocol(const modem_config& modem,
                             const link_config& config,
                             uint32_t session)
    : d_link_id(checked(config).link_id),
      d_burst_s(static_cast<double>(modem.burst_samples()) / modem.sample_rate),
      d_pause_s(std::max(d_burst_s, least_pause_samples / modem.sample_rate)),
      d_keepalive_s(std::max(least_keepalive_s, keepalive_bursts * d_burst_s)),
      d_silence_s(keepalives_to_silence * d_keepalive_s),
      d_sessions(session),
      d_queue(d_burst_s),
      d_sending(config.retries),
      d_losses(0, 0),
      d_selector(link_modes(modem, config))
{
    begin_session(std::max(session, 1U));
}

void link_protocol::send(std::vector<uint8_t> packet, double now)
{
    in_range<size_t>(
        "the packet's size in bytes", packet.size(), 1, link_config::max_packet_bytes);
    d_queue.push(std::move(packet), now);
}

link_protocol::packet_list link_protocol::receive(const uint8_t* bytes,
                                                  size_t size,
                                                  std::optional<double> snr_db,
                                                  double now,
                                                  const decoding_effort& effort)
{
    const std::optional<link_frame> frame = parse_link_frame(bytes, size);
    if (frame && frame->source == d_session) {
        ++d_counters.own_bursts;
        return {};
    }
    if (!frame || frame->link_id != d_link_id) {
        ++d_counters.foreign_bursts;
        return {};
    }
    if (!admit(*frame, now)) {
        return {};
    }
    if (frame->is_calling || !hears_peer(now) || !frame->segments.empty()) {
        d_header_due = std::min(d_header_due, now + acknowledgement_delay_s);
    }
    // One hard burst among easy ones was hit by a dropout, which any mode would be.
    const bool follows_easy =
        std::exchange(d_last_iterations, effort.iterations) < hard_iterations - 1;
    if (effort.iterations >= hard_iterations && effort.waiting_bursts > 0 &&
        !follows_easy) {
        d_heard.is_overloaded = true;
    }
    if (note_burst(frame->burst, now)) {
        d_heard.snr_db = snr_db && std::isfinite(*snr_db) ? snr_db : std::nullopt;
        d_peer_is_calling = frame->is_calling;
        if (frame->heard.map != 0) {
            // It claims packets that were never sent, so the two ends disagree for good.
            if (ahead_by(frame->heard.next_packet, d_sending.next_packet()) > 0) {
                begin_session(d_sessions());
                return {};
            }
            take_acknowledgement(frame->heard, now);
        }
    }
    return d_receiving.take(*frame);
}

std::optional<link_burst> link_protocol::poll(double now)
{
    d_queue.expire(now);
    for (const packet_piece& piece : d_losses.expire(now)) {
        note_loss(piece);
    }
    d_sent_rate.note(d_sending.totals().bytes, now);
    d_received_rate.note(d_receiving.totals().bytes, now);
    if (now < next_burst(now)) {
        return {};
    }

    // All modes take the same time, so the most robust serves whenever it has the room.
    // It also serves after a timeout, when the last report of the SNR may be far off.
    const size_t waiting = waiting_bytes(now);
    const bool is_full = waiting > d_selector.modes().front().room;
    const size_t index = is_full && !d_losses.is_unanswered() ? d_selector.choose() : 0;
    const link_mode& mode = d_selector.modes()[index];
    sent_burst burst{ d_next_burst++,
                      reserve_airtime(now),
                      index,
                      d_selector.snr_db(),
                      d_sending.fill(waiting > 0 ? mode.room : 0, d_queue, now) };

    link_frame frame{
        d_link_id, d_session,        d_peer, burst.number, d_sending.first_packet(),
        d_heard,   !hears_peer(now), {}
    };
    frame.heard.next_packet = d_receiving.next_packet();
    frame.heard.delay_s = burst.began - d_heard_at;
    d_heard.is_overloaded = false;
    bool is_retry = false;
    for (const packet_piece& piece : burst.pieces) {
        frame.segments.push_back(d_sending.segment_of(piece));
        is_retry = is_retry || piece.losses > 0;
    }
    ++d_counters.sent_bursts;
    d_counters.retries += is_retry ? 1 : 0;
    d_header_due = burst.began + d_keepalive_s;
    d_losses.add(std::move(burst));
    return link_burst{ pack_link_frame(frame), mode.qam, mode.code_rate };
}

double link_protocol::next_poll(double now) const
{
    return std::min(next_burst(now), d_losses.deadline());
}

link_status link_protocol::status(double now) const
{
    link_status result = d_counters;
    const link_mode& mode = d_selector.modes()[d_selector.best()];
    result.up = is_up(now);
    result.qam = mode.qam;
    result.code_rate = mode.code_rate;
    if (hears_peer(now)) {
        result.snr_db = d_heard.snr_db;
    }
    if (result.up) {
        result.peer_snr_db = d_selector.snr_db();
        result.round_trip_s = d_losses.round_trip_s();
    }
    result.tx_goodput_bps = d_sent_rate.bit_rate();
    result.rx_goodput_bps = d_received_rate.bit_rate();
    result.sent_packets = d_sending.totals().packets;
    result.sent_bytes = d_sending.totals().bytes;
    result.abandoned_packets = d_sending.totals().abandoned_packets;
    result.received_packets = d_receiving.totals().packets;
    result.received_bytes = d_receiving.totals().bytes;
    result.missed_packets = d_receiving.totals().missed_packets;
    result.queued_packets = d_queue.packets();
    result.dropped_packets = d_queue.dropped();
    return result;
}

size_t link_protocol::waiting_bytes(double now) const
{
    return is_up(now) ? d_sending.waiting_bytes(d_queue) : 0;
}

double link_protocol::next_burst(double now) const
{
    return std::max(d_air_free_at - lead_s, waiting_bytes(now) > 0 ? now : d_header_due);
}

//! Returns the time at which the next burst begins on the air.
double link_protocol::reserve_airtime(double now)
{
    if (now > d_air_free_at + d_pause_s) {
        d_train_began = now;
    }
    const double begins = std::max(now, d_air_free_at);
    d_air_free_at = begins + d_burst_s;
    if (d_air_free_at - d_train_began > pauses_per_train * d_pause_s) {
        d_air_free_at += d_pause_s;
        d_train_began = d_air_free_at;
    }
    return begins;
}

// Packets under way may or may not have arrived, so sending them again could double them.
void link_protocol::begin_session(uint32_t session)
{
    d_session = d_next_burst = session;
    d_peer = 0;
    d_is_paired = false;
    d_heard_at = never;
    d_heard = {};
    d_header_due = 0;
    d_sending.restart(session);
    // The peer may have just begun a burst, and a pause may follow that.
    const double answer_s = acknowledgement_delay_s + lead_s + d_burst_s + d_pause_s;
    d_losses = loss_detector(answer_s, d_silence_s);
}

//! Follows the pairing. Returns whether the frame is from the paired peer, and for us.
bool link_protocol::admit(const link_frame& frame, double now)
{
    const bool is_for_us = frame.destination == d_session;
    if (d_is_paired && frame.source == d_peer) {
        return is_for_us;
    }
    // A third end must not break up a pair, whether it is ours or another.
    if (hears_peer(now) || (!is_for_us && !frame.is_calling)) {
        ++d_counters.foreign_bursts;
        return false;
    }
    const bool was_paired = d_is_paired;
    if (was_paired) {
        begin_session(d_sessions());
    }
    if (std::exchange(d_peer, frame.source) != frame.source) {
        d_header_due = std::min(d_header_due, now);
    }
    if (is_for_us && !was_paired) {
        d_is_paired = true;
        d_receiving.restart(d_peer);
        ++d_counters.pairings;
    }
    return d_is_paired;
}

//! Marks it for the acknowledgements. Returns whether it is the newest.
bool link_protocol::note_burst(uint32_t number, double now)
{
    constexpr uint32_t span = link_acknowledgement::map_bursts;
    // After a silence any number will do, so that one false number cannot block the rest.
    if (hears_peer(now) && ahead_by(number, d_heard.burst) <= 0) {
        const uint32_t age = d_heard.burst - number;
        d_heard.map |= age < span ? 1U << age : 0;
        return false;
    }
    const uint32_t step = number - d_heard.burst;
    d_heard.map = (step < span ? d_heard.map << step : 0) | 1U;
    d_heard.burst = number;
    d_heard_at = now;
    return true;
}

void link_protocol::take_acknowledgement(const link_acknowledgement& heard, double now)
{
    const std::vector<sent_burst> settled = d_losses.acknowledge(heard, now);
    if (!settled.empty() && heard.snr_db) {
        d_selector.note_snr(*heard.snr_db);
        d_selector.note_overload(heard.is_overloaded);
    }
    d_sending.note_arrivals_before(heard.next_packet);
    for (const sent_burst& burst : settled) {
        if (burst.has_arrived && burst.snr_db) {
            d_selector.note_outcome(burst.mode, *burst.snr_db, *burst.has_arrived);
            d_counters.lost_bursts += *burst.has_arrived ? 0 : 1;
        }
        for (const packet_piece& piece : burst.pieces) {
            if (burst.has_arrived.value_or(false)) {
                d_sending.note_arrival(piece);
            } else {
                note_loss(piece);
            }
        }
    }
}

void link_protocol::note_loss(const packet_piece& piece)
{
    const uint64_t abandoned = d_sending.totals().abandoned_packets;
    d_sending.note_loss(piece);
    if (d_sending.totals().abandoned_packets > abandoned) {
        d_header_due = 0; // the peer holds later packets back until it is told
    }
}

} // namespace gr::otfs
