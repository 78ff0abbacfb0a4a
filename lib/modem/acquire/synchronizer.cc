// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/synchronizer.h"

#include "dsp/quantile.h"
#include "modem/format/envelope.h"

namespace gr::otfs {
namespace {

// Data and the edges of bursts pass the search's threshold now and then, but not by this.
constexpr double clear_preamble_score = 0.3;
constexpr int max_presumed_bursts = 2; // in a row
// Of the last burst's power. Above an SNR of 0 dB, noise alone does not reach it.
constexpr double least_presumed_power = 0.5;

} // namespace

synchronizer::synchronizer(const burst_layout& layout,
                           size_t antennas,
                           input_statistics& statistics,
                           handler take_burst)
    : d_layout(layout),
      d_statistics(statistics),
      d_take_burst(std::move(take_burst)),
      d_filter(d_layout, antennas),
      d_search(d_layout, antennas),
      d_check(d_layout, antennas),
      d_longest_reach(d_check.reach()),
      d_samples(antennas)
{
    std::vector<std::pair<std::string, burst_layout>> others;
    for (const std::string& name : profiles()) {
        others.emplace_back(name, modem_config(name));
    }
    others.emplace_back(input_statistics::own_frames, envelope(air_config()).layout());
    for (auto& [name, other] : others) {
        other.modem.samples_per_symbol = layout.modem.samples_per_symbol;
        d_profile_checks.emplace_back(name, preamble_check(other, antennas));
        d_longest_reach =
            std::max(d_longest_reach, d_profile_checks.back().second.reach());
    }
}

int64_t synchronizer::in_samples(size_t symbols) const
{
    return static_cast<int64_t>(symbols) * d_layout.modem.samples_per_symbol;
}

//! The first sample that a check may still read.
int64_t synchronizer::first_needed() const
{
    return d_searched -
           in_samples(std::max(3 * d_check.reach(), 3 * d_longest_reach / 2));
}

void synchronizer::push(const antenna_spans& samples)
{
    const int64_t needed = d_state == state::searching
                               ? first_needed()
                               : std::min(first_needed(), d_extent.first);
    d_filter.forget_before(first_needed(), needed);
    for (size_t i = 0; i < samples.size(); ++i) {
        d_samples[i].forget_before(needed);
        d_samples[i].append(samples[i].samples, samples[i].count);
    }
    while (d_taken + in_samples(preamble_search::hop) <= d_samples.front().end()) {
        d_taken += in_samples(preamble_search::hop);
        if (d_taken >= d_filter.needed_end()) {
            d_filter.advance(cut_each(spans_of(d_samples), 0, d_taken));
            search();
        }
        // The filter lags, but a burst should not wait for samples after its own.
        if (d_state != state::searching && d_taken >= d_extent.second) {
            hand_over();
        }
    }
}

void synchronizer::search()
{
    const antenna_spans streams = d_filter.decorrelated();
    while (d_searched + in_samples(preamble_search::hop) <= streams.front().end()) {
        search_hop(streams);
        if (d_repeat || d_rise || d_foreign) {
            check_candidates(cut_each(streams, 0, d_searched));
        }
    }
}

void synchronizer::search_hop(const antenna_spans& streams)
{
    const double repeat = d_search.advance(streams, d_searched);
    d_searched += in_samples(preamble_search::hop);
    const auto middle = static_cast<double>(
        d_searched - in_samples(d_layout.part + burst_layout::period / 2));
    if (repeat > (d_repeat ? d_repeat->score : d_search.thresholds().repeat)) {
        d_repeat = { { middle, d_search.carrier_offset(), d_fix.is_mirrored }, repeat };
    }
    // The power of the burst under way, at about eight places.
    if (const int64_t block = in_samples(d_layout.rows);
        d_state != state::searching &&
        d_searched >=
            d_extent.first + block +
                static_cast<int64_t>(d_powers.size()) * in_samples(d_layout.body / 8)) {
        d_powers.push_back(0);
        for (const sample_span stream :
             cut_each(d_filter.filtered(), d_searched - block, d_searched)) {
            d_powers.back() += static_cast<float>(energy(stream.samples, stream.count) /
                                                  static_cast<double>(block));
        }
    }
    // A rise is worth a check only if nothing else explains it.
    if (d_state == state::receiving && d_fix.is_certain()) {
        d_rise.reset();
    } else if (const double rise = d_search.rise();
               rise > (d_rise ? d_rise->score : d_search.thresholds().rise)) {
        d_rise = { { middle, 0 }, rise };
    }
}

void synchronizer::check_candidates(const antenna_spans& searched)
{
    if (const std::optional<candidate> found = take_if_due(d_repeat, d_check.reach())) {
        if (const std::optional<preamble_fix> fix =
                d_check.confirm(searched, found->fix)) {
            take(*fix);
        } else {
            d_foreign = found;
        }
    }
    if (const auto found = take_if_due(d_rise, 3 * d_layout.part + d_check.reach())) {
        if (const auto fix = d_check.find_word(searched, found->fix.middle)) {
            take(*fix);
        }
    }
    if (const std::optional<candidate> found = take_if_due(d_foreign, d_longest_reach)) {
        note_foreign(*found, searched);
    }
}

//! Takes the candidate away once the search is `reach` symbols past it.
std::optional<synchronizer::candidate>
synchronizer::take_if_due(std::optional<candidate>& waiting, size_t reach) const
{
    const bool is_due =
        waiting &&
        waiting->fix.middle <= static_cast<double>(d_searched - in_samples(reach));
    return is_due ? std::exchange(waiting, std::nullopt) : std::nullopt;
}

void synchronizer::note_foreign(const candidate& found, const antenna_spans& streams)
{
    bool is_foreign = found.score > clear_preamble_score;
    for (auto& [name, profile_check] : d_profile_checks) {
        // Only until a burst of our own arrives: the checks cost time.
        if (!has_heard_signal() &&
            profile_check.confirm(streams, found.fix).value_or(found.fix).is_certain()) {
            d_statistics.foreign_profile = name;
            is_foreign = true;
        }
    }
    d_statistics.foreign_bursts += is_foreign ? 1 : 0;
}

void synchronizer::take(const preamble_fix& fix)
{
    d_evidence += (fix.is_likely() ? 1 : 0) + (fix.is_certain() ? 1 : 0);
    if (fix.is_certain()) {
        d_statistics.mirrored = fix.is_mirrored;
    }
    // Data passes for a preamble now and then, and must not cut its own burst short.
    if (d_state != state::receiving || fix.is_certain() || fix.score > d_fix.score) {
        const bool is_same_burst = std::abs(fix.middle - d_fix.middle) <
                                   static_cast<double>(in_samples(d_layout.part));
        if (d_state == state::receiving && !is_same_burst) {
            ++d_statistics.cut_bursts;
            // A header that states the length may show that the burst was whole.
            if (d_layout.ending > 0) {
                hand_over(true);
            }
        }
        expect(state::receiving, fix);
    }
}

void synchronizer::expect(state next, const preamble_fix& fix)
{
    const auto at = [&](double symbols) {
        return static_cast<int64_t>(body_time(d_layout, fix) +
                                    symbols * d_layout.modem.samples_per_symbol);
    };
    const double margin = d_layout.max_drift + burst_layout::pulse_reach;
    const size_t head = d_layout.body_start - d_layout.word_end();
    d_state = next;
    d_powers.clear();
    d_fix = fix;
    d_extent = {
        at(-static_cast<double>(head + d_layout.part + d_layout.window) - margin),
        at(static_cast<double>(d_layout.body + d_layout.ending + body_margin) + margin)
    };
}

void synchronizer::hand_over(bool is_cut)
{
    const auto [begin, end] = d_extent;
    const bool is_presumed = std::exchange(d_state, state::searching) == state::presuming;
    const double power =
        d_powers.empty() ? 0 : median_of(d_powers); // pulses hardly move it
    if (!is_presumed) {
        d_statistics.bursts += is_cut ? 0 : 1;
        d_burst_power = power;
        d_presumed_bursts = 0;
    } else if (power <= least_presumed_power * d_burst_power) {
        return;
    }

    const antenna_spans raw = cut_each(spans_of(d_samples), begin, end);
    const sample_span kept = raw.front();
    d_burst.extent = { kept.first, kept.end() };
    d_burst.fix = d_fix;
    d_burst.fix.middle -= static_cast<double>(kept.first);
    d_burst.is_presumed = is_presumed;
    d_burst.is_cut = is_cut;
    d_burst.is_disturbed =
        d_filter.energy_taken(raw) >
        found_burst::notable_fraction * power * static_cast<double>(kept.count);
    d_burst.interferer = d_burst.is_disturbed ? d_filter.peak(begin, end) : std::nullopt;
    d_burst.memory.resize(d_samples.size());
    for (size_t i = 0; i < d_samples.size(); ++i) {
        d_samples[i].hand_over(d_burst.memory[i], first_needed());
    }
    d_take_burst(d_burst);

    if (d_fix.is_likely() && d_presumed_bursts++ < max_presumed_bursts) {
        d_fix.middle += static_cast<double>(in_samples(d_layout.symbols));
        expect(state::presuming, d_fix);
    }
}

void synchronizer::finish()
{
    d_filter.finish(spans_of(d_samples));
    search();
    if (d_state != state::searching) {
        hand_over();
    }
    restart();
}

void synchronizer::restart()
{
    d_filter.restart();
    d_search.restart();
    for (sample_history& history : d_samples) {
        history.clear();
    }
    d_taken = d_searched = 0;
    d_state = state::searching;
    d_fix = {};
    d_evidence = 0;
    cut();
}

void synchronizer::cut()
{
    d_statistics.cut_bursts += d_state == state::receiving ? 1 : 0;
    d_state = state::searching;
    d_repeat.reset();
    d_rise.reset();
    d_foreign.reset();
}

} // namespace gr::otfs
