// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/flow_queue.h"

#include "link/ip_flow.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs {
namespace {

constexpr uint32_t flow_buckets = 1021; // into which flows are hashed
constexpr long quantum_bytes = 1500;    // that a flow may send in one turn
// CoDel's target for the wait in the queue. It is about three round trips, so that TCP
// can fill the air while a lost burst holds its acknowledgements back.
constexpr double target_bursts = 4;
constexpr double least_target_s = 0.08;
constexpr double targets_per_interval = 4;
constexpr double intervals_to_expiry = 5;

} // namespace

flow_queue::flow_queue(double burst_s)
    : d_least_target_s(std::max(least_target_s, target_bursts * burst_s)),
      d_target_s(d_least_target_s),
      d_interval_s(targets_per_interval * d_target_s)
{
}

void flow_queue::allow_wait(double seconds)
{
    d_target_s = std::max(d_least_target_s, seconds);
    d_interval_s = targets_per_interval * d_target_s;
}

void flow_queue::push(std::vector<uint8_t> packet, double now)
{
    const std::optional<uint32_t> hash = ip_flow(packet);
    flow& own = d_flows[hash ? *hash % flow_buckets : flow_buckets];
    own.is_ip = hash.has_value();
    own.bytes += packet.size();
    d_bytes += packet.size();
    ++d_packets;
    own.packets.push_back({ std::move(packet), now });
    if (!own.has_turn) {
        own.has_turn = true;
        own.deficit = quantum_bytes;
        d_new_flows.push_back(&own);
    }
    while (d_packets > max_packets || d_bytes > max_bytes) {
        const auto longest = std::max_element(
            d_flows.begin(), d_flows.end(), [](const auto& a, const auto& b) {
                return a.second.bytes < b.second.bytes;
            });
        remove(longest->second, true);
        ++d_dropped;
    }
}

std::optional<std::vector<uint8_t>> flow_queue::pop(double now)
{
    while (!d_new_flows.empty() || !d_old_flows.empty()) {
        const bool is_new = !d_new_flows.empty();
        std::list<flow*>& turns = is_new ? d_new_flows : d_old_flows;
        flow& next = *turns.front();
        if (next.deficit > 0 && !next.packets.empty()) {
            apply_codel(next, now);
            d_has_overtaken =
                d_has_overtaken || (is_new && d_bytes > next.bytes + quantum_bytes);
            next.deficit -= static_cast<long>(next.packets.front().bytes.size());
            return remove(next);
        }
        if (next.deficit <= 0) {
            next.deficit += quantum_bytes;
        } else if (!is_new) {
            next.has_turn = false;
            next.drop_at.reset();
            next.drops = 0;
            turns.pop_front();
            continue;
        }
        d_old_flows.splice(d_old_flows.end(), turns, turns.begin());
    }
    return {};
}

void flow_queue::expire(double now)
{
    const double oldest = now - intervals_to_expiry * d_interval_s;
    for (const std::list<flow*>* turns : { &d_new_flows, &d_old_flows }) {
        for (flow* each : *turns) {
            while (each->is_ip && !each->packets.empty() &&
                   each->packets.front().since < oldest) {
                remove(*each);
                ++d_dropped;
            }
        }
    }
}

std::vector<uint8_t> flow_queue::remove(flow& from, bool newest)
{
    std::vector<uint8_t> packet =
        std::move((newest ? from.packets.back() : from.packets.front()).bytes);
    newest ? from.packets.pop_back() : from.packets.pop_front();
    from.bytes -= packet.size();
    d_bytes -= packet.size();
    --d_packets;
    return packet;
}

//! Drops packets at shrinking intervals until the wait is short. It spares a flow that
//! holds no more than one packet or one quantum, such as a few pings.
void flow_queue::apply_codel(flow& from, double now)
{
    while (from.is_ip) {
        const bool is_short = from.packets.size() == 1 || from.bytes <= quantum_bytes;
        if (is_short || now - from.packets.front().since < d_target_s) {
            from.drop_at.reset();
            from.drops /= 2;
            return;
        }
        from.drop_at = from.drop_at.value_or(now + d_interval_s);
        if (now < *from.drop_at) {
            return;
        }
        remove(from);
        ++d_dropped;
        constexpr int most_drops = 1 << 20;
        from.drops = std::min(from.drops + 1, most_drops);
        *from.drop_at += d_interval_s / std::sqrt(from.drops);
    }
}

} // namespace gr::otfs
