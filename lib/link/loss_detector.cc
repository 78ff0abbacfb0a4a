// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/loss_detector.h"

#include <algorithm>
#include <utility>

namespace gr::otfs {
namespace {

constexpr size_t max_unsettled_bursts = 2048; // three seconds of the shortest profile's
// The least round trip rises by this share of the way to each sample, in case a radio's
// delay has grown for good.
constexpr double least_trip_weight = 1.0 / 4096;

} // namespace

loss_detector::loss_detector(double answer_s, double longest_trip_s)
    : d_answer_s(answer_s), d_longest_trip_s(longest_trip_s)
{
}

void loss_detector::add(sent_burst burst)
{
    d_data_began = burst.pieces.empty() ? d_data_began : burst.began;
    d_bursts.push_back(std::move(burst));
    while (d_bursts.size() > max_unsettled_bursts && d_bursts.front().pieces.empty()) {
        d_bursts.pop_front();
    }
}

std::vector<sent_burst> loss_detector::acknowledge(const link_acknowledgement& heard,
                                                   double now)
{
    std::vector<sent_burst> settled;
    if (heard.map == 0 || d_bursts.empty() ||
        heard.burst - d_bursts.front().number >= d_bursts.size()) {
        return settled;
    }
    while (!d_bursts.empty() && ahead_by(heard.burst, d_bursts.front().number) >= 0) {
        sent_burst& burst = settled.emplace_back(std::move(d_bursts.front()));
        d_bursts.pop_front();
        if (const uint32_t age = heard.burst - burst.number; age < heard.map_bursts) {
            burst.has_arrived = (heard.map >> age & 1U) != 0;
        }
    }
    if (heard.delay_s) {
        measure(now - settled.back().began - *heard.delay_s);
    }
    d_unanswered_since.reset();
    return settled;
}

// An overdue burst stays without its pieces, since a late answer still times the trip.
std::vector<packet_piece> loss_detector::expire(double now)
{
    std::vector<packet_piece> overdue;
    size_t left = d_bursts.size();
    for (sent_burst& burst : d_bursts) {
        const bool is_surplus = left-- > max_unsettled_bursts;
        if (burst.pieces.empty()) {
            continue;
        }
        if (!is_surplus && now < deadline_of(burst)) {
            break;
        }
        overdue.insert(overdue.end(), burst.pieces.begin(), burst.pieces.end());
        burst.pieces = std::vector<packet_piece>();
        d_unanswered_since = d_unanswered_since.value_or(now);
    }
    return overdue;
}

std::vector<packet_piece> loss_detector::expire_newest(double now)
{
    const auto newest =
        std::find_if(d_bursts.rbegin(), d_bursts.rend(), [](const sent_burst& burst) {
            return !burst.pieces.empty();
        });
    if (newest == d_bursts.rend()) {
        return {};
    }
    d_unanswered_since = d_unanswered_since.value_or(now);
    return std::exchange(newest->pieces, {});
}

std::vector<packet_piece> loss_detector::expire_all()
{
    std::vector<packet_piece> overdue;
    for (sent_burst& burst : d_bursts) {
        overdue.insert(overdue.end(), burst.pieces.begin(), burst.pieces.end());
        burst.pieces = std::vector<packet_piece>();
    }
    return overdue;
}

double loss_detector::deadline() const
{
    const auto first =
        std::find_if(d_bursts.begin(), d_bursts.end(), [](const sent_burst& burst) {
            return !burst.pieces.empty();
        });
    return first == d_bursts.end() ? INFINITY : deadline_of(*first);
}

// While a train goes on, any answer will settle its earlier bursts. So those wait up to
// twice as long, and a few lost answers cause no needless retry.
double loss_detector::deadline_of(const sent_burst& burst) const
{
    const double timeout_s = timeout_of(burst);
    return std::min(d_data_began, burst.began + timeout_s) + timeout_s;
}

//! The mean plus four deviations, as in RFC 6298.
double loss_detector::likely_trip_s() const
{
    return d_round_trip_s ? *d_round_trip_s + 4 * d_deviation_s : d_longest_trip_s;
}

double loss_detector::timeout_of(const sent_burst& burst) const
{
    // The longer the silence, the longer the wait, so that a fade uses up few retries.
    const double backoff_s =
        std::max(burst.began - d_unanswered_since.value_or(INFINITY), 0.0) / 2;
    return likely_trip_s() + d_answer_s + backoff_s;
}

//! With the weights of RFC 6298.
void loss_detector::measure(double round_trip_s)
{
    const double sample = std::clamp(round_trip_s, 0.0, d_longest_trip_s);
    if (!d_round_trip_s) {
        d_round_trip_s = d_least_trip_s = sample;
        d_deviation_s = sample / 2;
        return;
    }
    d_least_trip_s =
        std::min(sample, d_least_trip_s + least_trip_weight * (sample - d_least_trip_s));
    d_deviation_s += (std::abs(sample - *d_round_trip_s) - d_deviation_s) / 4;
    *d_round_trip_s += (sample - *d_round_trip_s) / 8;
}

} // namespace gr::otfs
