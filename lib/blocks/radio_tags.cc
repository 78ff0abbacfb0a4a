// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/radio_tags.h"

#include "blocks/dictionary.h"
#include "dsp/checks.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs {

std::optional<radio_time> radio_time::of(const pmt::pmt_t& value)
{
    const bool is_tuple = pmt::is_tuple(value) && pmt::length(value) == 2;
    if (!is_tuple && !pmt::is_pair(value)) {
        return std::nullopt;
    }
    const pmt::pmt_t seconds = is_tuple ? pmt::tuple_ref(value, 0) : pmt::car(value);
    const pmt::pmt_t fraction = is_tuple ? pmt::tuple_ref(value, 1) : pmt::cdr(value);
    const bool is_whole = pmt::is_uint64(seconds) ||
                          (pmt::is_integer(seconds) && pmt::to_long(seconds) >= 0);
    if (!is_whole || !(pmt::is_real(fraction) || pmt::is_integer(fraction)) ||
        !(std::abs(pmt::to_double(fraction)) < 1e15)) {
        return std::nullopt;
    }
    return radio_time{ pmt::to_uint64(seconds), pmt::to_double(fraction) };
}

pmt::pmt_t radio_time::to_pmt() const
{
    return pmt::make_tuple(pmt::from_uint64(seconds), pmt::from_double(fraction));
}

radio_time radio_time::plus(double duration_s) const
{
    const double offset = std::max(fraction + duration_s, -static_cast<double>(seconds));
    const double whole = std::floor(offset);
    return { seconds + static_cast<int64_t>(whole), offset - whole };
}

radio_clock::radio_clock(double rate, sample_handler take_samples, gap_handler take_gap)
    : d_rate(rate),
      d_take_samples(std::move(take_samples)),
      d_take_gap(std::move(take_gap))
{
}

void radio_clock::set_rate(double rate)
{
    if (std::exchange(d_rate, rate) != rate && d_last) {
        // The radio tags a new rate at once, and the setter usually comes after that.
        d_last->rate = rate;
        add_jump({ d_position, d_last->time_of(d_position), rate });
        d_last.reset();
    }
}

void radio_clock::restart()
{
    d_position = 0;
    d_stated = {};
    d_last.reset();
    d_jumps.clear();
}

void radio_clock::feed(const gr_complex* samples,
                       size_t count,
                       uint64_t first,
                       std::vector<gr::tag_t> tags)
{
    static const pmt::pmt_t time_key = pmt::intern("rx_time");
    static const pmt::pmt_t rate_key = pmt::intern("rx_rate");
    static const pmt::pmt_t frequency_key = pmt::intern("rx_freq");
    std::stable_sort(tags.begin(), tags.end(), gr::tag_t::offset_compare);
    auto tag = std::find_if(tags.begin(), tags.end(), [=](const gr::tag_t& each) {
        return each.offset >= first;
    });
    for (size_t done = 0; done < count;) {
        tag_group group;
        for (; tag != tags.end() && tag->offset <= first + done; ++tag) {
            const bool is_number =
                pmt::is_real(tag->value) || pmt::is_integer(tag->value);
            if (pmt::eq(tag->key, time_key)) {
                group.time = radio_time::of(tag->value);
            } else if (is_number && pmt::eq(tag->key, rate_key)) {
                group.rate = pmt::to_double(tag->value);
            } else if (is_number && pmt::eq(tag->key, frequency_key)) {
                group.frequency = pmt::to_double(tag->value);
            }
        }
        read(group);
        const size_t run = (tag != tags.end() ? tag->offset - first : count) - done;
        d_take_samples(samples + done, run);
        d_position += static_cast<int64_t>(run);
        done += run;
    }
}

void radio_clock::read(const tag_group& tags)
{
    if (tags.time) {
        check_time({ d_position, *tags.time, d_rate });
    } else if (tags.rate && tags.frequency && tags.rate == d_stated.rate &&
               tags.frequency == d_stated.frequency) {
        // This is how a radio without a clock marks an overflow.
        d_take_gap("the radio lost samples");
    }
    d_stated.rate = tags.rate ? tags.rate : d_stated.rate;
    d_stated.frequency = tags.frequency ? tags.frequency : d_stated.frequency;
}

void radio_clock::check_time(time_mark now)
{
    bool follows = false;
    if (d_last) {
        const double elapsed = static_cast<double>(static_cast<int64_t>(
                                   now.time.seconds - d_last->time.seconds)) +
                               now.time.fraction - d_last->time.fraction;
        const auto lost_at = [&](double rate) {
            return elapsed * rate - static_cast<double>(now.sample - d_last->sample);
        };
        // Another stated rate means a resampler, which moves tags by a sample or two, or
        // a radio that runs the link faster or slower than the modem's setting.
        const double stated = d_stated.rate.value_or(d_rate);
        constexpr double rounding = 0.9; // samples: one that is lost must show
        constexpr double resampler_jitter = 2.5;
        follows =
            std::abs(lost_at(d_rate)) < (stated == d_rate ? rounding : resampler_jitter);
        if (!follows && std::abs(lost_at(stated)) < rounding) {
            now.rate = stated;
        } else if (!follows) {
            d_take_gap(text("the radio lost ", std::round(lost_at(d_rate)), " samples"));
        }
    }
    if (!follows) {
        add_jump(now);
    }
    d_last = now;
}

void radio_clock::add_jump(const time_mark& mark)
{
    constexpr size_t kept_jumps = 1024; // more than the bursts that can be pending
    d_jumps.push_front(mark);
    d_jumps.resize(std::min(d_jumps.size(), kept_jumps));
}

radio_time radio_clock::time_mark::time_of(int64_t other_sample) const
{
    return time.plus(static_cast<double>(other_sample - sample) / rate);
}

pmt::pmt_t radio_clock::with_time(const pmt::pmt_t& details, int64_t sample) const
{
    if (d_jumps.empty()) {
        return details;
    }
    const time_mark& mark =
        *std::find_if(d_jumps.begin(), d_jumps.end() - 1, [=](const time_mark& jump) {
            return jump.sample <= sample;
        });
    return with_entries(details, { { "rx_time", mark.time_of(sample).to_pmt() } });
}

} // namespace gr::otfs
