// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <list>
#include <map>
#include <optional>
#include <utility>
#include <vector>

namespace gr::otfs {

/*!
 * The packets that wait for the air, after FQ-CoDel (RFC 8290).
 *
 * IP flows take turns, and one that was idle goes first, so a ping passes a download. A
 * flow whose packets keep waiting loses some, which makes TCP slow down. Packets that are
 * not IP form one flow, and since nothing would send them again, they may wait for ever.
 */
class flow_queue
{
public:
    static constexpr size_t max_packets = 4096;
    static constexpr size_t max_bytes = size_t{ 4 } << 20U;

    //! \param burst_s the length of a burst, which sets how long packets may wait
    explicit flow_queue(double burst_s);

    //! For a link that takes turns, since packets must then wait for one.
    void allow_wait(double seconds);
    //! If there is no room, the longest flow loses its newest packets.
    void push(std::vector<uint8_t> packet, double now);
    std::optional<std::vector<uint8_t>> pop(double now);
    //! Drops the IP packets that are too old to be of use.
    void expire(double now);

    //! Whether a flow that was idle has passed a busy one since the last call.
    bool take_overtaking() { return std::exchange(d_has_overtaken, false); }
    size_t packets() const { return d_packets; }
    size_t bytes() const { return d_bytes; }
    uint64_t dropped() const { return d_dropped; }

private:
    struct waiting_packet {
        std::vector<uint8_t> bytes;
        double since;
    };

    struct flow {
        bool is_ip = false;
        bool has_turn = false; // it is in one of the two lists
        std::deque<waiting_packet> packets;
        size_t bytes = 0;
        long deficit = 0;
        std::optional<double> drop_at; // set while its packets wait too long
        int drops = 0;                 // lately
    };

    std::vector<uint8_t> remove(flow& from, bool newest = false);
    void apply_codel(flow& from, double now);

    double d_least_target_s;
    double d_target_s;
    double d_interval_s;
    std::map<uint32_t, flow> d_flows;
    std::list<flow*> d_new_flows;
    std::list<flow*> d_old_flows;
    size_t d_packets = 0;
    size_t d_bytes = 0;
    bool d_has_overtaken = false;
    uint64_t d_dropped = 0;
};

} // namespace gr::otfs
