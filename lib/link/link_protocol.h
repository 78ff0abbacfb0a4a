// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/link_status.h"
#include "link/loss_detector.h"
#include "link/mode_selector.h"
#include "link/rate_meter.h"
#include "link/receive_window.h"

#include <limits>
#include <random>

namespace gr::otfs {

//! One packet for the modem, which must go out as a burst of its own in this mode.
struct link_burst {
    std::vector<uint8_t> bytes;
    int qam;
    std::string code_rate;
};

//! What it took the receiver to decode a burst.
struct decoding_effort {
    long iterations = 0;
    long waiting_bursts = 0; //!< that had come by the time it was done
};

/*!
 * One end of the two-way link, as a state machine with no clock and no thread. Each call
 * is given the time in seconds, which starts at 0 and never runs backward.
 *
 * An end names itself by a random session number. Two ends are paired once each has heard
 * its own number from the other, and only then do packets and acknowledgements count. An
 * end that leaves a pairing takes a new number, so nothing from before can be taken for
 * new.
 */
class link_protocol
{
public:
    using packet_list = receive_window::packet_list;

    /*!
     * \param session the first number, which must differ between ends and between runs
     * \throws std::invalid_argument
     */
    link_protocol(const modem_config& modem, const link_config& config, uint32_t session);

    //! Queues a packet for the peer.
    //! \throws std::invalid_argument for its size
    void send(std::vector<uint8_t> packet, double now);
    //! Takes any packet from the modem, and returns the peer's packets that are now due.
    packet_list receive(const uint8_t* bytes,
                        size_t size,
                        std::optional<double> snr_db,
                        double now,
                        const decoding_effort& effort = {});
    //! The burst to transmit, if one is due. They come no faster than the air takes them.
    std::optional<link_burst> poll(double now);
    //! When to poll() next, unless send() or receive() comes first.
    double next_poll(double now) const;

    link_status status(double now) const;

private:
    static constexpr double never = -std::numeric_limits<double>::infinity();

    bool hears_peer(double now) const { return now - d_heard_at < d_silence_s; }
    bool is_up(double now) const { return hears_peer(now) && !d_peer_is_calling; }
    size_t waiting_bytes(double now) const;
    double next_burst(double now) const;
    double reserve_airtime(double now);

    void begin_session(uint32_t session);
    bool admit(const link_frame& frame, double now);
    bool note_burst(uint32_t number, double now);
    void take_acknowledgement(const link_acknowledgement& heard, double now);
    void note_loss(const packet_piece& piece);

    const uint16_t d_link_id;
    const double d_burst_s;
    const double d_pause_s;
    const double d_keepalive_s;
    const double d_silence_s; // after which the link is down
    std::minstd_rand d_sessions;

    uint32_t d_session = 0;
    uint32_t d_peer = 0;
    bool d_is_paired = false;
    bool d_peer_is_calling = false;
    double d_heard_at = never; // the peer's newest burst, while paired
    link_acknowledgement d_heard;
    long d_last_iterations = 0;

    uint32_t d_next_burst = 0;
    double d_air_free_at = 0;
    double d_train_began = 0;
    double d_header_due = 0; // when a burst must leave even if it has no data

    flow_queue d_queue;
    send_window d_sending;
    receive_window d_receiving;
    loss_detector d_losses;
    mode_selector d_selector;
    rate_meter d_sent_rate;
    rate_meter d_received_rate;
    link_status d_counters; // those that no part keeps
};

} // namespace gr::otfs
