// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/synchronizer.h"

#include "dsp/quantile.h"

namespace gr::otfs {
namespace {

// Data and the edges of bursts pass the search's threshold now and then, but not by this.
constexpr double clear_preamble_score = 0.3;
constexpr int max_presumed_bursts = 2; // in a row
// Of the last burst's power. Above an SNR of 0 dB, noise alone does not reach it.
constexpr double least_presumed_power = 0.5;

//! The preambles that users may send by mistake.
std::vector<burst_layout> foreign_layouts(const std::vector<burst_layout>& own)
{
    std::vector<burst_layout> known;
    for (const std::string& name : profiles()) {
        known.emplace_back(modem_config(name));
    }
    for (const head_form& form : head_forms) {
        known.emplace_back(modem_config(), form);
    }
    std::vector<burst_layout> result;
    for (burst_layout& other : known) {
        other.modem.samples_per_symbol = own.front().modem.samples_per_symbol;
        if (std::none_of(own.begin(), own.end(), [&](const burst_layout& layout) {
                return layout.word_seed == other.word_seed;
            })) {
            result.push_back(other);
        }
    }
    return result;
}

std::string foreign_name(const burst_layout& layout)
{
    for (const std::string& name : profiles()) {
        if (layout == modem_config(name)) {
            return name;
        }
    }
    return layout.head == &usual_head ? input_statistics::own_frames
                                      : input_statistics::format_2;
}

} // namespace

synchronizer::synchronizer(const std::vector<burst_layout>& layouts,
                           size_t antennas,
                           input_statistics& statistics,
                           handler take_burst,
                           head_handler read_head)
    : d_statistics(statistics),
      d_take_burst(std::move(take_burst)),
      d_read_head(std::move(read_head)),
      d_filter(layouts.front(), antennas),
      d_search(layouts, antennas),
      d_checks(layouts, antennas),
      d_foreign_checks(foreign_layouts(layouts), antennas),
      d_longest_reach(std::max(d_checks.reach(), d_foreign_checks.reach())),
      d_samples(antennas),
      d_layout(layouts.front())
{
}

int64_t synchronizer::in_samples(size_t symbols) const
{
    return static_cast<int64_t>(symbols) * d_layout.modem.samples_per_symbol;
}

//! The first sample that a check may still read.
int64_t synchronizer::first_needed() const
{
    return d_searched -
           in_samples(std::max(3 * d_checks.reach(), 3 * d_longest_reach / 2));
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
            conclude();
        }
    }
}

void synchronizer::search()
{
    const antenna_spans streams = d_filter.decorrelated();
    while (d_searched + in_samples(preamble_search::hop) <= streams.front().end()) {
        search_hop(streams);
        if (d_repeat || !d_rises.empty() || d_unmatched) {
            check_candidates(cut_each(streams, 0, d_searched));
        }
    }
}

void synchronizer::search_hop(const antenna_spans& streams)
{
    const preamble_search::hit repeat = d_search.advance(streams, d_searched);
    d_searched += in_samples(preamble_search::hop);
    // Only a burst about as strong could take over from one that is certain.
    const bool is_busy = d_state == state::receiving && d_fix.is_certain();
    if (const std::optional<candidate> next = candidate_of(repeat);
        next && (!is_busy || d_search.is_clear(repeat)) &&
        (!d_repeat || next->weight() > d_repeat->weight())) {
        d_repeat = next;
    }
    measure_power();
    // A rise is worth a check only if nothing else explains it.
    if (is_busy) {
        d_rises.clear();
    } else if (const std::optional<candidate> next = candidate_of(d_search.rise())) {
        // One that is further than a preamble from the last must not hide behind it.
        if (d_rises.empty() || is_due(d_rises.back(), 4 * next->part)) {
            d_rises.push_back(*next);
        } else if (next->score > d_rises.back().score) {
            d_rises.back() = *next;
        }
    }
}

std::optional<synchronizer::candidate>
synchronizer::candidate_of(preamble_search::hit found) const
{
    if (found.score == 0) {
        return {};
    }
    const auto middle = static_cast<double>(
        d_searched - in_samples(found.part + burst_layout::period / 2));
    const candidate next{
        found, { middle, d_search.carrier_offset(found.part), d_fix.is_mirrored }
    };
    return is_explained(next) ? std::nullopt : std::optional(next);
}

//! Of the burst under way, at about eight places.
void synchronizer::measure_power()
{
    const int64_t block = in_samples(d_layout.rows);
    if (d_state != state::searching &&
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
}

void synchronizer::check_candidates(const antenna_spans& searched)
{
    if (d_repeat && is_due(*d_repeat, d_checks.reach(d_repeat->part))) {
        const candidate found = *d_repeat;
        d_repeat.reset();
        if (!take(d_checks.best([&](preamble_check& check) {
                return check.layout().part == found.part
                           ? check.confirm(searched, found.fix)
                           : std::nullopt;
            }))) {
            d_unmatched = found;
        }
    }
    // A clear repeat is the cheaper explanation, so it is checked first.
    const bool waits = d_repeat && d_search.is_clear(*d_repeat);
    for (auto rise = d_rises.begin(); !waits && rise != d_rises.end();) {
        rise = check_rise(*rise, searched) ? d_rises.erase(rise) : rise + 1;
    }
    if (d_unmatched && is_due(*d_unmatched, d_longest_reach)) {
        check_unmatched(*d_unmatched, searched);
        d_unmatched.reset();
    }
}

//! Each check runs once its samples are there, so a short burst waits for no long one.
//! Returns whether the rise is done with.
bool synchronizer::check_rise(candidate& rise, const antenna_spans& searched)
{
    if (is_explained(rise)) {
        return true;
    }
    const size_t tried = rise.tried_reach;
    const bool is_found = take(d_checks.best([&](preamble_check& check) {
        const size_t reach = 3 * check.layout().part + check.reach();
        if (check.reach() <= tried || !is_due(rise, reach)) {
            return std::optional<preamble_fix>();
        }
        rise.tried_reach = std::max(rise.tried_reach, check.reach());
        return check.find_word(searched, rise.fix.middle);
    }));
    return is_found || rise.tried_reach == d_checks.reach();
}

//! Noise or a fade may have misled the search about the part, or the burst is another's.
void synchronizer::check_unmatched(const candidate& found, const antenna_spans& searched)
{
    if (is_explained(found)) {
        return;
    }
    const preamble_checks::match own = d_checks.best([&](preamble_check& check) {
        return check.layout().part != found.part ? check.confirm(searched, found.fix)
                                                 : std::nullopt;
    });
    if (own.fix.is_likely()) {
        take(own);
        return;
    }
    // Only until a burst of our own arrives: the checks cost time.
    const preamble_checks::match other =
        d_foreign_checks.best([&](preamble_check& check) {
            return has_heard_signal() ? std::nullopt : check.confirm(searched, found.fix);
        });
    if (other.fix.is_certain()) {
        d_statistics.foreign_profile = foreign_name(*other.layout);
    }
    d_statistics.foreign_bursts +=
        other.fix.is_certain() || found.score > clear_preamble_score ? 1 : 0;
}

//! Whether the search is `reach` symbols past it.
bool synchronizer::is_due(const candidate& waiting, size_t reach) const
{
    return waiting.fix.middle <= static_cast<double>(d_searched - in_samples(reach));
}

//! A preamble also scores beside its middle, and for other lengths of part. A burst that
//! began before a certain one has been cut short.
bool synchronizer::is_explained(const candidate& found) const
{
    return d_certain &&
           found.fix.middle - d_certain->first <
               static_cast<double>(in_samples(2 * d_certain->second + found.part / 2));
}

//! Returns whether there was a match.
bool synchronizer::take(const preamble_checks::match& found)
{
    if (found.layout == nullptr) {
        return false;
    }
    const preamble_fix& fix = found.fix;
    if (!found.layout->is_head()) {
        d_evidence += (fix.is_likely() ? 1 : 0) + (fix.is_certain() ? 1 : 0);
    }
    if (fix.is_certain()) {
        d_statistics.mirrored = fix.is_mirrored;
        d_certain = { fix.middle, found.layout->part };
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
        d_previous.reset();
        if (d_state == state::presuming && is_same_burst &&
            d_layout.head == found.layout->head) {
            d_previous = d_layout;
        }
        expect(state::receiving, *found.layout, fix);
    }
    return true;
}

void synchronizer::expect(state next, const burst_layout& layout, const preamble_fix& fix)
{
    const auto at = [&](double symbols) {
        return static_cast<int64_t>(body_time(layout, fix) +
                                    symbols * layout.modem.samples_per_symbol);
    };
    const double margin = layout.max_drift + static_cast<double>(layout.pulse.reach);
    const size_t head = layout.body_start - layout.word_end();
    d_state = next;
    d_powers.clear();
    d_header.reset();
    d_extent = { at(-static_cast<double>(head + layout.part + layout.window) - margin),
                 at(static_cast<double>(layout.body + layout.ending + body_margin) +
                    margin) };
    d_layout = layout;
    d_fix = fix;
}

//! At the end of the extent.
void synchronizer::conclude()
{
    if (!d_layout.is_head() || read_head()) {
        hand_over();
    }
}

void synchronizer::describe(found_burst& burst, double power) const
{
    const auto [begin, end] = d_extent;
    const antenna_spans raw = cut_each(spans_of(d_samples), begin, end);
    const sample_span kept = raw.front();
    burst.layout = d_layout;
    burst.header = d_header;
    burst.fault = d_layout.is_head() ? d_head.fault : "";
    burst.extent = { kept.first, kept.end() };
    burst.fix = d_fix;
    burst.fix.middle -= static_cast<double>(kept.first);
    burst.is_disturbed =
        d_filter.energy_taken(raw) >
        found_burst::notable_fraction * power * static_cast<double>(kept.count);
    burst.interferer = burst.is_disturbed ? d_filter.peak(begin, end) : std::nullopt;
    burst.memory.resize(d_samples.size());
}

//! Returns whether the burst ends with its head, as one that failed.
bool synchronizer::read_head()
{
    describe(d_head, 0);
    for (size_t i = 0; i < d_samples.size(); ++i) {
        const sample_span own = d_samples[i].span().cut(d_extent.first, d_extent.second);
        d_head.memory[i].clear(own.first);
        d_head.memory[i].append(own.samples, own.count);
    }
    d_state = state::searching;
    if (!d_read_head(d_head)) {
        ++d_statistics.foreign_bursts;
        d_statistics.foreign_profile = input_statistics::own_frames;
    } else if (d_head.header) {
        d_evidence += 2;
        d_fix.score = std::max(d_fix.score, preamble_fix::certain_score + 1);
        expect(state::receiving, d_head.layout, d_fix);
        d_header = d_head.header;
    } else if (d_previous) {
        expect(state::receiving, *d_previous, d_fix);
    } else {
        return d_fix.is_likely();
    }
    return false;
}

void synchronizer::hand_over(bool is_cut)
{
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

    describe(d_burst, power);
    d_burst.is_presumed = is_presumed;
    d_burst.is_cut = is_cut;
    for (size_t i = 0; i < d_samples.size(); ++i) {
        d_samples[i].hand_over(d_burst.memory[i], first_needed());
    }
    d_take_burst(d_burst);

    if (d_fix.is_likely() && !d_layout.is_head() &&
        d_presumed_bursts++ < max_presumed_bursts) {
        d_fix.middle += static_cast<double>(in_samples(d_layout.symbols));
        expect(state::presuming, d_layout, d_fix);
    }
}

void synchronizer::finish()
{
    d_filter.finish(spans_of(d_samples));
    search();
    if (d_state != state::searching && d_layout.is_head()) {
        conclude();
    }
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
    d_rises.clear();
    d_unmatched.reset();
    d_certain.reset();
}

} // namespace gr::otfs
