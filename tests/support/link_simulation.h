// SPDX-License-Identifier: GPL-3.0-or-later
// Two ends of a link and the air between them, in simulated time.
#pragma once

#include "link/link_protocol.h"

#include <algorithm>
#include <array>
#include <boost/endian/conversion.hpp>
#include <cmath>
#include <functional>
#include <map>

namespace gr::otfs::test {

//! Bytes that are no IP packet. From four bytes on, they begin with `number`.
inline std::vector<uint8_t> numbered_packet(uint32_t number, size_t size)
{
    std::vector<uint8_t> bytes(std::max<size_t>(size, 4));
    for (size_t i = 0; i < bytes.size(); ++i) {
        bytes[i] = number * 31 + i * 7 + (i >> 8U);
    }
    boost::endian::store_big_u32(bytes.data(), number);
    bytes.resize(size);
    return bytes;
}

class link_simulation
{
public:
    using bytes = std::vector<uint8_t>;

    //! One copy of a burst that reaches the other end.
    struct arrival {
        std::optional<double> snr_db = 30;
        double delay_s = 0.003; //!< after the burst's end
        long iterations = 0;
        long waiting_bursts = 0;
        std::optional<path_spread> paths{};
    };

    link_simulation(const modem_config& modem,
                    const link_config& config = {},
                    uint32_t seed = 1)
        : burst_s(burst_planner(modem, config).burst_s()),
          d_modem(modem),
          d_config(config),
          d_sessions(seed)
    {
        restart(0);
        restart(1);
    }

    void restart(int side, std::optional<uint32_t> session = {})
    {
        ends.at(side).emplace(d_modem, d_config, session.value_or(d_sessions()));
    }

    link_status status(int side) const { return ends.at(side)->status(now); }
    void send(int side, bytes packet) { ends.at(side)->send(std::move(packet), now); }

    //! Keeps an end's queue from running dry for `seconds`.
    void saturate(int side, double seconds, size_t packet_bytes = 1500)
    {
        const size_t enough = 2 + (d_config.half_duplex ? 8 : 4) *
                                      d_modem.payload_bytes(256, "5/6") / packet_bytes;
        for (const double end = now + seconds; now < end; run(burst_s)) {
            for (size_t i = status(side).queued_packets; i < enough; ++i) {
                send(side, numbered_packet(d_numbers++, packet_bytes));
            }
        }
    }

    void run(double seconds)
    {
        for (const double end = now + seconds;;) {
            double next = std::min(transmit(0), transmit(1));
            if (!d_air.empty()) {
                next = std::min(next, d_air.begin()->first);
            }
            now = std::clamp(next, now, end);
            if (next > end) {
                return;
            }
            while (!d_air.empty() && d_air.begin()->first <= now) {
                land(d_air.begin()->second);
                d_air.erase(d_air.begin());
            }
        }
    }

    const double burst_s;
    double now = 0;
    std::array<std::optional<link_protocol>, 2> ends; //!< empty while switched off
    std::function<std::vector<arrival>(int from, const link_burst&)> channel =
        [](int, const link_burst&) { return std::vector<arrival>(1); };
    std::function<void(int at, const bytes&)> deliver = [](int, const bytes&) {};
    double radio_s = 0; //!< for which each direction of a radio holds samples
    std::array<double, 2> airtime_s{};
    int unheard_bursts = 0;    //!< since the other end was sending, in half duplex
    double longest_wait_s = 0; //!< of a burst for the air

private:
    using period = std::pair<double, double>;

    struct flight {
        int to;
        bytes content;
        arrival how;
        period on_air;
    };

    //! Returns when this end next wants to.
    double transmit(int side)
    {
        if (!ends.at(side)) {
            return INFINITY;
        }
        while (const std::optional<link_burst> burst = ends.at(side)->poll(now)) {
            double& free_at = d_free_at.at(side);
            longest_wait_s = std::max(longest_wait_s, free_at - now);
            free_at = std::max(free_at, now) + burst->airtime_s;
            const period on_air{ free_at + radio_s - burst->airtime_s,
                                 free_at + radio_s };
            std::deque<period>& sent = d_sent.at(side);
            sent.push_front(on_air);
            sent.resize(std::min<size_t>(sent.size(), 64));
            airtime_s.at(side) += burst->airtime_s;
            for (const arrival& copy : channel(side, *burst)) {
                d_air.emplace(on_air.second + radio_s + copy.delay_s,
                              flight{ 1 - side, burst->bytes, copy, on_air });
            }
        }
        return ends.at(side)->next_poll(now);
    }

    bool was_sending(int side, const period& when) const
    {
        const std::deque<period>& own = d_sent.at(side);
        return std::any_of(own.begin(), own.end(), [&](const period& sent) {
            return sent.first < when.second && when.first < sent.second;
        });
    }

    void land(const flight& burst)
    {
        const arrival& how = burst.how;
        if (d_config.half_duplex && was_sending(burst.to, burst.on_air)) {
            ++unheard_bursts;
        } else if (auto& end = ends.at(burst.to)) {
            for (const bytes& packet : end->receive(
                     burst.content.data(),
                     burst.content.size(),
                     { how.snr_db, how.iterations, how.waiting_bursts, how.paths },
                     now)) {
                deliver(burst.to, packet);
            }
        }
    }

    modem_config d_modem;
    link_config d_config;
    std::mt19937 d_sessions;
    std::multimap<double, flight> d_air;
    std::array<double, 2> d_free_at{};
    std::array<std::deque<period>, 2> d_sent;
    uint32_t d_numbers = 0;
};

} // namespace gr::otfs::test
