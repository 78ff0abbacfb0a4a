// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/link_protocol.h"

#include "dsp/checks.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::otfs {
namespace {

// An acknowledgement alone takes a whole burst, so it waits this long for a reply to ride
// on.
constexpr double acknowledgement_delay_s = 0.003;
constexpr double least_keepalive_s = 0.25;
constexpr double keepalive_bursts = 8; // on a slow link, so that it is mostly silent
constexpr double keepalives_to_silence = 6;
constexpr double keepalives_to_fallback = 2;
constexpr double least_pause_samples = 16384; // more than a radio pads a burst with
// A burst that needs this many iterations is hard: it takes three times as long as an
// easy one. If an easy one is late, the computer is busy with other work, and a lower
// mode would not help.
constexpr long hard_iterations = 3;

// Packets this large, with shorter pauses than this, are part of a transfer.
constexpr size_t bulk_bytes = 1000;
constexpr double bulk_pause_s = 0.006;
// A round trip varies by this many bursts on a computer that has time to spare.
constexpr double usual_jitter_bursts = 2;
// Of the lateness: the gap after a full burst, and the wait for another to fill.
constexpr double gap_share = 0.1;
constexpr double filling_share = 0.5;

const link_config& checked(const modem_config& modem, const link_config& config)
{
    if (config.half_duplex && modem.air_format != 2) {
        refuse("half_duplex is set and air_format is ",
               modem.air_format,
               "; taking turns needs air_format 2");
    }
    require_valid(config);
    return config;
}

} // namespace

link_protocol::link_protocol(const modem_config& modem,
                             const link_config& config,
                             uint32_t session)
    : d_modem(modem),
      d_link_id(checked(modem, config).link_id),
      d_planner(modem, config),
      d_keepalive_s(std::max(least_keepalive_s, keepalive_bursts * d_planner.burst_s())),
      d_random(session),
      d_pairing(config, session, keepalives_to_silence * d_keepalive_s),
      d_pacing(std::max(d_planner.burst_s(), least_pause_samples / modem.sample_rate)),
      d_queue(d_planner.burst_s()),
      d_sending(config.retries),
      d_losses(0, 0)
{
    if (config.half_duplex) {
        d_turns.emplace(d_planner.burst_s(), d_random());
    }
    restart();
}

void link_protocol::send(std::vector<uint8_t> packet, double now)
{
    in_range<size_t>(
        "the packet's size in bytes", packet.size(), 1, link_config::max_packet_bytes);
    d_flows_until = packet.size() >= bulk_bytes ? now + bulk_pause_s : d_flows_until;
    d_queue.push(std::move(packet), now);
}

link_protocol::packet_list link_protocol::receive(const uint8_t* bytes,
                                                  size_t size,
                                                  const link_reception& how,
                                                  double now)
{
    const std::optional<link_frame> frame = parse_link_frame(bytes, size);
    if (!frame) {
        ++d_counters.foreign_bursts;
        return {};
    }
    if (!admit(*frame, now)) {
        return {};
    }
    if (frame->is_calling || !d_pairing.hears_peer(now) || !frame->segments.empty() ||
        (frame->turn && frame->turn->has_more)) {
        d_header_due = std::min(d_header_due, now + acknowledgement_delay_s);
    }
    if (note_burst(frame->burst, now)) {
        d_pairing.note_heard(*frame, now);
        note_reception(how, size);
        if (frame->heard.map != 0) {
            // It claims packets that were never sent, so the two ends disagree for good.
            if (ahead_by(frame->heard.next_packet, d_sending.next_packet()) > 0) {
                d_pairing.leave();
                restart();
                return {};
            }
            take_acknowledgement(frame->heard, now);
        }
        follow_turn(*frame, now);
    }
    return d_receiving.take(*frame);
}

std::optional<link_burst> link_protocol::poll(double now)
{
    expire(now);
    d_sent_rate.note(d_sending.totals().bytes, now);
    d_received_rate.note(d_receiving.totals().bytes, now);
    return now < next_burst(now) ? std::nullopt : std::optional(next(now));
}

void link_protocol::expire(double now)
{
    d_queue.expire(now);
    if (!d_turns) {
        note_losses(d_losses.expire(now));
    } else if (d_turns->expire(now)) {
        // One burst will find out whether the turn was lost or its answer.
        d_header_due = d_pairing.is_up(now) ? now : d_header_due;
        note_losses(d_losses.expire_newest(now));
    }
}

doubt link_protocol::doubt_at(double now) const
{
    const double unheard_s =
        std::max(d_losses.oldest_age_s(now), now - d_pairing.heard_at());
    if (!d_pairing.is_up(now) || unheard_s > keepalives_to_fallback * d_keepalive_s) {
        return doubt::long_unanswered;
    }
    return d_losses.is_unanswered() ? doubt::unanswered : doubt::none;
}

link_burst link_protocol::next(double now)
{
    const doubt level = doubt_at(now);
    // Asking for a turn through a fade must not use up a packet's retries.
    const size_t waiting =
        d_turns && level == doubt::long_unanswered ? 0 : waiting_bytes(now);
    const burst_planner::shape shape = d_planner.choose(waiting, level);
    d_last_room = shape.room;
    sent_burst burst{ d_next_burst++,
                      0,
                      shape.mode,
                      d_planner.modes.snr_db(),
                      d_sending.fill(waiting > 0 ? shape.room : 0, d_queue, now) };

    link_frame frame;
    frame.layout = d_modem.air_format;
    frame.link_id = d_link_id;
    frame.source = d_pairing.session();
    frame.destination = d_pairing.peer();
    frame.burst = burst.number;
    frame.first_packet = d_sending.first_packet();
    frame.is_calling = !d_pairing.hears_peer(now);
    bool is_retry = false;
    size_t bytes = 0;
    for (const packet_piece& piece : burst.pieces) {
        frame.segments.push_back(d_sending.segment_of(piece));
        is_retry = is_retry || piece.losses > 0;
        bytes += link_segment::header_bytes + piece.length;
    }
    const double airtime_s = d_planner.airtime_s(shape, bytes);
    const double begins = d_pacing.reserve(airtime_s, now);
    // Where lengths differ, a round trip counts neither burst's.
    const double leaves = burst.began =
        begins + (d_modem.air_format == 2 ? airtime_s : 0);
    d_losses.add(std::move(burst));

    frame.heard = d_heard;
    frame.heard.next_packet = d_receiving.next_packet();
    frame.heard.delay_s = leaves - d_pairing.heard_at();
    d_heard.is_overloaded = false;
    d_heard.paths.reset();
    d_unreported_bytes = 0;
    d_header_due = begins + d_keepalive_s;
    if (d_turns) {
        const double full_bursts =
            static_cast<double>(waiting_bytes(now)) / static_cast<double>(shape.room);
        frame.turn = take_turn(begins + airtime_s,
                               std::ceil(full_bursts) * d_planner.burst_s(),
                               bytes > 0,
                               now);
    }
    ++d_counters.sent_bursts;
    d_counters.retries += is_retry ? 1 : 0;
    return { pack_link_frame(frame), shape.settings, airtime_s };
}

link_turn
link_protocol::take_turn(double ends, double backlog_s, bool has_segments, double now)
{
    if (!d_turns->is_speaking()) {
        d_turn_began = d_next_burst - 1;
    }
    const turn_taking::timing times = turn_timing(ends - now);
    d_queue.allow_wait(d_turns->longest_turn_s(times));
    // At random, so that the keepalives of two idle ends do not keep colliding.
    d_header_due -= std::uniform_real_distribution(0.0, d_keepalive_s / 3)(d_random);
    const bool has_more = backlog_s > 0 || (!has_segments && d_losses.has_data());
    return { d_turns->speak({ ends,
                              backlog_s,
                              has_segments && now < d_flows_until,
                              d_queue.take_overtaking(),
                              has_more || has_segments },
                            times,
                            now),
             has_more };
}

turn_taking::timing link_protocol::turn_timing(double airtime_s) const
{
    // In the weakest modes, both ends' bursts may be longer than a full one.
    const double holding_s =
        acknowledgement_delay_s + std::max(d_planner.burst_s(), airtime_s);
    return { d_losses.least_trip_s(),
             std::min(d_losses.likely_trip_s(), 2 * d_keepalive_s) + holding_s };
}

double link_protocol::next_poll(double now) const
{
    return std::min(next_burst(now), d_turns ? d_turns->deadline() : d_losses.deadline());
}

link_status link_protocol::status(double now) const
{
    link_status result = d_counters;
    const link_mode& mode = d_planner.modes.modes()[d_planner.modes.best()];
    result.up = d_pairing.is_up(now);
    result.station = station_of(d_pairing.session());
    result.takeovers = d_pairing.takeovers();
    if (const std::optional<path_limits> limits = d_planner.geometry.best()) {
        result.max_delay_s = limits->delay / d_modem.symbol_rate();
        result.max_doppler_hz = limits->doppler * d_modem.symbol_rate();
    }
    result.qam = mode.qam;
    result.code_rate = mode.code_rate;
    if (d_pairing.hears_peer(now)) {
        result.peer = station_of(d_pairing.peer());
        result.snr_db = d_heard.snr_db;
    }
    if (result.up) {
        result.peer_snr_db = d_planner.modes.snr_db();
        result.lateness_s = lateness_s();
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
    return d_pairing.is_up(now) ? d_sending.waiting_bytes(d_queue) : 0;
}

//! By how much the round trip is longer than it can be, since samples queue for a core.
double link_protocol::lateness_s() const
{
    return std::max(d_losses.round_trip_s().value_or(0) - d_losses.least_trip_s() -
                        usual_jitter_bursts * d_planner.burst_s(),
                    0.0);
}

double link_protocol::next_burst(double now) const
{
    const size_t waiting = waiting_bytes(now);
    const double wanted = waiting > 0 ? now : d_header_due;
    if (d_turns && d_turns->is_speaking()) {
        return std::max(
            d_pacing.ready_at(),
            waiting > 0 ? now
                        : std::min(d_flows_until, d_pacing.ready_at() + bulk_pause_s));
    }
    if (d_turns) {
        return std::max({ d_pacing.ready_at(), wanted, d_turns->clear_at() });
    }
    // Fewer and fuller bursts let a late computer catch up. Otherwise TCP's window would
    // leave them half empty, and each would still cost as much time.
    const double share = waiting >= d_last_room ? gap_share : filling_share;
    return std::max(d_pacing.ready_at() + std::min(share * lateness_s(), d_keepalive_s),
                    wanted);
}

// Packets under way may or may not have arrived, so sending them again could double them.
void link_protocol::restart()
{
    d_next_burst = d_turn_began = d_pairing.session();
    d_heard = {};
    d_header_due = 0;
    d_sending.restart(d_pairing.session());
    // The peer may have just begun a burst, and a pause may follow that.
    const double answer_s = acknowledgement_delay_s + pacing::lead_s +
                            d_planner.burst_s() + d_pacing.pause_s();
    d_losses = loss_detector(answer_s, keepalives_to_silence * d_keepalive_s);
}

//! Returns whether the frame is from the paired peer, and for us.
bool link_protocol::admit(const link_frame& frame, double now)
{
    using verdict = pairing::verdict;
    if (frame.source == d_pairing.session()) {
        ++d_counters.own_bursts;
        return false;
    }
    if (frame.link_id != d_link_id || frame.turn.has_value() != d_turns.has_value()) {
        ++d_counters.foreign_bursts;
        d_counters.mismatched_bursts += frame.link_id == d_link_id ? 1 : 0;
        return false;
    }
    const uint32_t last_peer = d_pairing.peer();
    const verdict found = d_pairing.admit(frame, now);
    if (found == verdict::foreign) {
        ++d_counters.foreign_bursts;
        if (station_of(frame.source) != station_of(d_pairing.session())) { // or its echo
            d_counters.other_station = station_of(frame.source);
        }
    } else if (found == verdict::left) {
        restart();
    } else if (found == verdict::paired) {
        d_receiving.restart(frame.source);
        ++d_counters.pairings;
    }
    if (d_pairing.peer() != last_peer) {
        d_header_due = std::min(d_header_due, now);
    }
    return found == verdict::paired || found == verdict::admitted;
}

void link_protocol::note_reception(const link_reception& how, size_t bytes)
{
    if (how.snr_db && std::isfinite(*how.snr_db)) {
        // In half duplex, one report stands for a whole turn, whose last burst is short.
        d_unreported_bytes = (d_turns ? d_unreported_bytes : 0) + bytes;
        const double weight =
            static_cast<double>(bytes) / static_cast<double>(d_unreported_bytes);
        d_heard.snr_db =
            weight * *how.snr_db + (1 - weight) * d_heard.snr_db.value_or(*how.snr_db);
    } else {
        d_heard.snr_db.reset();
    }
    if (how.paths) {
        const path_spread most = d_heard.paths.value_or(path_spread());
        d_heard.paths = { std::fmax(most.delay_span, how.paths->delay_span),
                          std::fmax(most.doppler_spread, how.paths->doppler_spread) };
    }
    // One hard burst among easy ones was hit by a dropout, which any mode would be.
    const bool follows_easy =
        std::exchange(d_last_iterations, how.iterations) < hard_iterations - 1;
    if (how.iterations >= hard_iterations && how.waiting_bursts > 0 && !follows_easy) {
        d_heard.is_overloaded = true;
    }
}

void link_protocol::follow_turn(const link_frame& frame, double now)
{
    if (!d_turns || !frame.turn) {
        return;
    }
    const bool answers =
        frame.heard.map != 0 && (ahead_by(frame.heard.burst, d_turn_began) >= 0 ||
                                 d_turns->was_missed(turn_timing(0), now));
    // The peer answers only when the turn is over, so it has missed the rest of it.
    if (answers && !d_turns->is_speaking()) {
        note_losses(d_losses.expire_all());
    }
    d_turns->hear(*frame.turn, answers, frame.source > d_pairing.session(), now);
}

//! Marks it for the acknowledgements. Returns whether it is the newest.
bool link_protocol::note_burst(uint32_t number, double now)
{
    constexpr uint32_t span = link_acknowledgement::map_bursts;
    // After a silence any number will do, so that one false number cannot block the rest.
    if (d_pairing.hears_peer(now) && ahead_by(number, d_heard.burst) <= 0) {
        const uint32_t age = d_heard.burst - number;
        d_heard.map |= age < span ? 1U << age : 0;
        return false;
    }
    const uint32_t step = number - d_heard.burst;
    d_heard.map = (step < span ? d_heard.map << step : 0) | 1U;
    d_heard.burst = number;
    return true;
}

void link_protocol::take_acknowledgement(const link_acknowledgement& heard, double now)
{
    const std::vector<sent_burst> settled = d_losses.acknowledge(heard, now);
    mode_selector& selector = d_planner.modes;
    if (!settled.empty() && heard.snr_db) {
        selector.note_snr(*heard.snr_db);
        selector.note_overload(heard.is_overloaded, lateness_s() / d_planner.burst_s());
    }
    if (heard.paths) {
        d_planner.geometry.note(*heard.paths, now);
    }
    d_sending.note_arrivals_before(heard.next_packet);
    for (const sent_burst& burst : settled) {
        if (burst.has_arrived && burst.snr_db) {
            selector.note_outcome(burst.mode, *burst.snr_db, *burst.has_arrived);
            d_counters.lost_bursts += *burst.has_arrived ? 0 : 1;
        }
        if (!burst.has_arrived.value_or(false)) {
            note_losses(burst.pieces);
            continue;
        }
        for (const packet_piece& piece : burst.pieces) {
            d_sending.note_arrival(piece);
        }
    }
}

void link_protocol::note_losses(const std::vector<packet_piece>& pieces)
{
    const uint64_t abandoned = d_sending.totals().abandoned_packets;
    for (const packet_piece& piece : pieces) {
        d_sending.note_loss(piece);
    }
    if (d_sending.totals().abandoned_packets > abandoned) {
        d_header_due = 0; // the peer holds later packets back until it is told
    }
}

} // namespace gr::otfs
