// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/measure/delay_axis.h"

#include "dsp/pulse_shapes.h"
#include "modem/format/header.h"

#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::otfs {
namespace {

constexpr double pull_in = 1.5; // taps: a pulse's own peak, and no neighbour's
constexpr double sure_points = 4;
// Of the best match. One burst that matches so poorly on a sure line shows a new path,
// but two in a row show that the line is wrong.
constexpr double poor_match = 0.8;
constexpr double recent_bursts = 2;
constexpr long sinc_reach = 8;

double centre_of(const std::vector<double>& powers)
{
    double centre = 0;
    for (size_t tap = 0; tap < powers.size(); ++tap) {
        centre += static_cast<double>(tap) * powers[tap];
    }
    return centre;
}

double value_between(const std::vector<double>& values, double place)
{
    const auto whole = static_cast<long>(std::floor(place));
    double sum = 0;
    for (long i = std::max(whole - sinc_reach + 1, 0L);
         i <= std::min(whole + sinc_reach, static_cast<long>(values.size()) - 1);
         ++i) {
        sum += values[i] * blackman_sinc(static_cast<double>(i) - place, sinc_reach);
    }
    return sum;
}

double norm_of(const std::vector<double>& values)
{
    return std::sqrt(
        std::inner_product(values.begin(), values.end(), values.begin(), 0.0));
}

} // namespace

double delay_axis::place(const std::vector<double>& powers,
                         double arrival,
                         uint32_t number,
                         double length)
{
    const auto taps = static_cast<double>(d_profile.size());
    const double centre = centre_of(powers);
    const double apart =
        (number - std::exchange(d_number, number)) % frame_header::sequences;
    const double period = d_points < 2 ? length : d_period;
    const double foretold = arrival - d_zero - apart * period;
    // Far enough inside that the burst's other paths fit too.
    const double low = taps / 8 - centre;
    const double high = 7 * taps / 8 - centre;

    double place = taps / 2 - centre;
    bool is_on_line = d_points > 0 && apart > 0 && foretold > low && foretold < high;
    const auto match_near = [&](const std::vector<double>& profile, double middle) {
        return best_match(powers, profile, middle - pull_in, middle + pull_in);
    };
    if (d_bursts > 0) {
        const match anywhere = best_match(powers, d_recent, low, high);
        const bool is_poor = is_on_line && match_near(d_recent, foretold).score <
                                               poor_match * anywhere.score;
        const bool was_poor = std::exchange(d_was_poor, is_poor);
        is_on_line = is_on_line && !(is_poor && (was_poor || d_points < sure_points));
        place = is_on_line ? place : match_near(d_profile, anywhere.place).place;
    }
    if (is_on_line) {
        // Least squares through all points so far. A new path says nothing of the time.
        const match near = match_near(d_profile, foretold);
        const double n = d_points = std::min(d_points + 1, d_memory);
        const double error = (near.place - foretold) * std::max(near.score, 0.0);
        place = foretold + error * 2 * (2 * n - 1) / (n * (n + 1));
        d_period = period - error * 6 / (n * (n + 1) * apart);
    } else {
        d_points = d_points > 0 && apart > 0 ? 2 : 1;
        d_period = (arrival - place - d_zero) / std::max(apart, 1.0);
    }
    d_zero = arrival - place;
    remember(powers, place);
    return place;
}

//! Its score is the correlation coefficient of the two profiles.
delay_axis::match delay_axis::best_match(const std::vector<double>& powers,
                                         const std::vector<double>& profile,
                                         double low,
                                         double high)
{
    const auto first = static_cast<long>(std::floor(low)) - sinc_reach;
    std::vector<double> scores(static_cast<long>(high) + sinc_reach + 2 - first);
    for (size_t i = 0; i < scores.size(); ++i) {
        for (size_t tap = 0; tap < powers.size(); ++tap) {
            const size_t there = first + i + tap; // wraps around if it is negative
            scores[i] += there < profile.size() ? powers[tap] * profile[there] : 0;
        }
    }
    match best{ low, -1 };
    const auto consider = [&](double place) {
        const double score = value_between(scores, place - static_cast<double>(first));
        if (place >= low && place <= high && score > best.score) {
            best = { place, score };
        }
    };
    for (int half = 0; half <= 2 * (high - low); ++half) {
        consider(low + half / 2.0);
    }
    for (int halving = 2; halving < 10; ++halving) {
        const double middle = best.place;
        consider(middle - std::ldexp(1, -halving));
        consider(middle + std::ldexp(1, -halving));
    }
    return { best.place, best.score / (norm_of(powers) * norm_of(profile) + 1e-30) };
}

void delay_axis::remember(const std::vector<double>& powers, double place)
{
    d_bursts = std::min(d_bursts + 1, d_memory);
    for (size_t tap = 0; tap < d_profile.size(); ++tap) {
        const double own = value_between(powers, static_cast<double>(tap) - place);
        d_profile[tap] += (own - d_profile[tap]) / d_bursts;
        d_recent[tap] += (own - d_recent[tap]) / std::min(d_bursts, recent_bursts);
    }
}

} // namespace gr::otfs
