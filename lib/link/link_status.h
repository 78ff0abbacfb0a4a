// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace gr::otfs {

//! How one end of the link is doing. docs/link.md explains each figure.
struct link_status {
    bool up = false;
    int qam = 0;
    std::string code_rate;
    double tx_goodput_bps = 0;
    double rx_goodput_bps = 0;
    std::optional<double> round_trip_s;
    std::optional<double> snr_db;
    std::optional<double> peer_snr_db;
    std::optional<double> lateness_s;
    std::optional<double> max_delay_s;
    std::optional<double> max_doppler_hz;
    int station = 0;
    std::optional<int> peer;
    std::optional<int> other_station;

    uint64_t sent_packets = 0;
    uint64_t sent_bytes = 0;
    uint64_t received_packets = 0;
    uint64_t received_bytes = 0;
    uint64_t queued_packets = 0;
    uint64_t dropped_packets = 0;
    uint64_t abandoned_packets = 0;
    uint64_t missed_packets = 0;

    uint64_t sent_bursts = 0;
    uint64_t lost_bursts = 0;
    uint64_t retries = 0;
    uint64_t own_bursts = 0;
    uint64_t foreign_bursts = 0;
    uint64_t mismatched_bursts = 0;
    uint64_t pairings = 0;
    uint64_t takeovers = 0;
};

} // namespace gr::otfs
