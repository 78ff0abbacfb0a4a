// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/burst_planner.h"
#include "link/link_status.h"
#include "link/loss_detector.h"
#include "link/pacing.h"
#include "link/pairing.h"
#include "link/rate_meter.h"
#include "link/receive_window.h"
#include "link/turn_taking.h"

namespace gr::otfs {

//! One packet for the modem, which must go out as a burst of its own with these settings.
struct link_burst {
    std::vector<uint8_t> bytes;
    transmitter_config settings; //!< the mode and the tolerances
    double airtime_s;
};

//! What the receiver says of a burst.
struct link_reception {
    std::optional<double> snr_db;
    long iterations = 0;
    long waiting_bursts = 0; //!< that had come by the time it was decoded
    std::optional<path_spread> paths{};
};

/*!
 * One end of the two-way link, with no clock and no thread. Each call is given the time
 * in seconds, which starts at 0 and never runs backward.
 *
 * It wires small state machines together: who the peer is (pairing), who may speak
 * (turn_taking and pacing), what must be sent again (loss_detector and the two windows),
 * and in which form (burst_planner).
 */
class link_protocol
{
public:
    using packet_list = receive_window::packet_list;

    /*!
     * \param session random, and so different between ends and between runs
     * \throws std::invalid_argument
     */
    link_protocol(const modem_config& modem, const link_config& config, uint32_t session);

    //! Queues a packet for the peer.
    //! \throws std::invalid_argument for its size
    void send(std::vector<uint8_t> packet, double now);
    //! Takes any packet from the modem, and returns the peer's packets that are now due.
    packet_list
    receive(const uint8_t* bytes, size_t size, const link_reception& how, double now);
    //! The burst to transmit, if one is due. They come no faster than the air takes them.
    std::optional<link_burst> poll(double now);
    //! When to poll() next, unless send() or receive() comes first.
    double next_poll(double now) const;

    link_status status(double now) const;

private:
    size_t waiting_bytes(double now) const;
    double next_burst(double now) const;
    double lateness_s() const;
    turn_taking::timing turn_timing(double airtime_s) const;
    void expire(double now);
    doubt doubt_at(double now) const;
    link_burst next(double now);
    link_turn take_turn(double ends, double backlog_s, bool has_segments, double now);

    void restart();
    bool admit(const link_frame& frame, double now);
    bool note_burst(uint32_t number, double now);
    void note_reception(const link_reception& how, size_t bytes);
    void follow_turn(const link_frame& frame, double now);
    void take_acknowledgement(const link_acknowledgement& heard, double now);
    void note_losses(const std::vector<packet_piece>& pieces);

    const modem_config d_modem;
    const uint16_t d_link_id;
    burst_planner d_planner;
    const double d_keepalive_s;
    std::minstd_rand d_random;
    pairing d_pairing;
    pacing d_pacing;
    std::optional<turn_taking> d_turns; // in half duplex

    link_acknowledgement d_heard;
    size_t d_unreported_bytes = 0; // that its SNR stands for
    long d_last_iterations = 0;
    uint32_t d_next_burst = 0;
    uint32_t d_turn_began = 0; // the number of its first burst
    size_t d_last_room = 0;
    double d_flows_until = 0; // a transfer counts as going on
    double d_header_due = 0;  // when a burst must leave even if it has no data

    flow_queue d_queue;
    send_window d_sending;
    receive_window d_receiving;
    loss_detector d_losses;
    rate_meter d_sent_rate;
    rate_meter d_received_rate;
    link_status d_counters; // those that no part keeps
};

} // namespace gr::otfs
