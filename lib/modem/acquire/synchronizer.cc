// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/synchronizer.h"

#include "dsp/quantile.h"
#include "modem/estimate/burst_aligner.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Data and the edges of bursts pass the search's threshold now and then, but not by this.
constexpr double clear_preamble_score = 0.3;
// Symbols past a preamble's middle that hold the sync word of any named profile.
constexpr size_t profile_reach = 640;
constexpr int max_presumed_bursts = 2; // in a row
// Of the last burst's power. Above an SNR of 0 dB, noise alone does not reach it.
constexpr double least_presumed_power = 0.5;

double energy_of(sample_span span)
{
    return kernels().energy(floats(span.samples), 2 * span.count);
}

} // namespace

synchronizer::synchronizer(const modem_config& modem,
                           size_t antennas,
                           input_statistics& statistics,
                           handler take_burst)
    : d_layout(modem),
      d_statistics(statistics),
      d_take_burst(std::move(take_burst)),
      d_input(d_layout, antennas),
      d_search(d_layout, antennas),
      d_check(d_layout, antennas),
      d_samples(antennas)
{
    for (const std::string& name : profiles()) {
        modem_config other(name);
        other.samples_per_symbol = modem.samples_per_symbol;
        d_profile_checks.emplace_back(name,
                                      preamble_check(burst_layout(other), antennas));
    }
}

int64_t synchronizer::in_samples(size_t symbols) const
{
    return static_cast<int64_t>(symbols) * d_layout.modem.samples_per_symbol;
}

int64_t synchronizer::first_needed() const
{
    const int64_t middle = d_burst ? static_cast<int64_t>(d_burst->middle) : d_searched;
    return std::min(middle, d_searched) -
           in_samples(2 * std::max(d_check.reach(), profile_reach));
}

void synchronizer::push(const antenna_spans& samples)
{
    const int64_t needed = first_needed();
    d_input.forget_before(needed);
    for (size_t i = 0; i < samples.size(); ++i) {
        d_samples[i].forget_before(needed);
        d_samples[i].append(samples[i].samples, samples[i].count);
    }
    while (d_taken + in_samples(preamble_search::hop) <= d_samples.front().end()) {
        d_taken += in_samples(preamble_search::hop);
        if (d_taken >= d_input.needed_end()) {
            d_input.advance(cut_each(spans_of(d_samples), 0, d_taken));
            search();
        }
        // The filter lags, but a burst should not wait for samples after its own.
        if (d_burst && d_taken >= d_burst_end) {
            hand_over();
        }
    }
}

void synchronizer::search()
{
    const antenna_spans streams = d_input.decorrelated();
    while (d_searched + in_samples(preamble_search::hop) <= streams.front().end()) {
        search_hop(streams);
    }
}

void synchronizer::search_hop(const antenna_spans& streams)
{
    const double score = d_search.advance(streams, d_searched);
    d_searched += in_samples(preamble_search::hop);
    if (score > (d_candidate ? d_candidate->score : d_search.threshold())) {
        const size_t back = d_layout.part + burst_layout::period / 2;
        const auto middle = static_cast<double>(d_searched - in_samples(back));
        d_candidate = { { middle, d_search.carrier_offset(), d_statistics.mirrored },
                        score };
    }
    const bool may_be_foreign = d_statistics.bursts == 0 && !d_burst;
    const size_t wait = std::max(d_check.reach(), may_be_foreign ? profile_reach : 0);
    if (d_candidate &&
        d_searched >= static_cast<int64_t>(d_candidate->fix.middle) + in_samples(wait)) {
        const candidate found = *d_candidate;
        d_candidate.reset();
        check(found, cut_each(streams, 0, d_searched));
    }
}

void synchronizer::check(const candidate& found, const antenna_spans& streams)
{
    const std::optional<preamble_fix> fix = d_check.confirm(streams, found.fix);
    if (!fix) {
        note_foreign(found, streams);
        return;
    }
    d_evidence += (fix->is_likely() ? 1 : 0) + (fix->is_certain() ? 1 : 0);
    if (fix->is_certain()) {
        d_statistics.mirrored = fix->is_mirrored;
    }
    // Data passes for a preamble now and then, and must not cut its own burst short.
    if (!d_burst || fix->is_certain() || fix->score > d_burst->score) {
        cut();
        expect(*fix);
    }
}

void synchronizer::expect(const preamble_fix& fix)
{
    d_burst = fix;
    d_burst_end = body_extent(d_layout, fix).second;
}

void synchronizer::note_foreign(const candidate& found, const antenna_spans& streams)
{
    bool is_foreign = found.score > clear_preamble_score;
    for (auto& [name, profile_check] : d_profile_checks) {
        // Only until a burst of our own arrives: the checks cost time.
        if (d_statistics.bursts == 0 &&
            profile_check.confirm(streams, found.fix).value_or(found.fix).is_certain()) {
            d_statistics.foreign_profile = name;
            is_foreign = true;
        }
    }
    d_statistics.foreign_bursts += is_foreign ? 1 : 0;
}

void synchronizer::hand_over()
{
    const preamble_fix fix = d_burst.value();
    d_burst.reset();
    const auto [begin, end] = body_extent(d_layout, fix);
    stretch burst{ cut_each(spans_of(d_samples), begin, end), d_handed, {}, {}, fix };
    if (d_input.took_much(burst.raw)) {
        burst.filtered = cut_each(d_input.filtered(), begin, end);
        burst.interferer = d_input.peak(begin, end);
    }
    const double power = typical_power(begin, end);
    if (!fix.is_presumed()) {
        ++d_statistics.bursts;
        d_burst_power = power;
        d_presumed_bursts = 0;
    } else if (power < least_presumed_power * d_burst_power) {
        return;
    }
    d_handed.resize(d_samples.size());
    for (size_t i = 0; i < d_samples.size(); ++i) {
        d_samples[i].hand_over(d_handed[i], first_needed());
    }
    d_take_burst(burst);
    if ((fix.is_likely() || fix.is_presumed()) &&
        d_presumed_bursts++ < max_presumed_bursts) {
        expect({ fix.middle + static_cast<double>(in_samples(d_layout.symbols)),
                 fix.carrier_offset,
                 fix.is_mirrored });
    }
}

// Pulses hardly move the median of these parts' energies.
double synchronizer::typical_power(int64_t begin, int64_t end) const
{
    constexpr int64_t parts = 8;
    std::array<float, parts> powers{};
    for (const sample_span stream : d_input.filtered()) {
        for (int64_t i = 0; i < parts; ++i) {
            const int64_t first = begin + i * (end - begin) / parts;
            powers[i] += static_cast<float>(
                energy_of(stream.cut(first, first + in_samples(d_layout.rows))));
        }
    }
    return median_of(powers);
}

void synchronizer::finish()
{
    d_input.finish(spans_of(d_samples));
    search();
    if (d_burst) {
        hand_over();
    }
    restart();
}

void synchronizer::restart()
{
    d_input.restart();
    d_search = preamble_search(d_layout, d_samples.size());
    for (sample_history& history : d_samples) {
        history.clear();
    }
    d_taken = d_searched = 0;
    d_candidate.reset();
    d_burst.reset();
    d_evidence = 0;
}

void synchronizer::cut()
{
    d_statistics.cut_bursts += d_burst && !d_burst->is_presumed() ? 1 : 0;
    d_burst.reset();
    d_candidate.reset();
}

} // namespace gr::otfs
