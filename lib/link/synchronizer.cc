// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/synchronizer.h"

#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

constexpr float largest_sample = 1e15F;
constexpr float clipping_level = 0.98F;
constexpr size_t hops_at_once = 64;
// Data and the edges of bursts pass the search's threshold now and then, but not by this.
constexpr double clear_preamble_score = 0.3;

} // namespace

synchronizer::synchronizer(const modem_config& modem)
    : d_layout(modem),
      d_search(d_layout),
      d_check(d_layout),
      d_aligner(d_layout),
      d_samples(in_samples(2 * d_layout.symbols + 4 * d_check.reach() + 2048 +
                           hops_at_once * preamble_search::hop))
{
    for (const char* name : { "standard", "wideband", "low_latency" }) {
        modem_config other(name);
        other.samples_per_symbol = modem.samples_per_symbol;
        d_profile_checks.emplace_back(name, burst_layout(other));
    }
}

int64_t synchronizer::in_samples(size_t symbols) const
{
    return static_cast<int64_t>(symbols) * d_layout.modem.samples_per_symbol;
}

size_t synchronizer::push(const gr_complex* samples, size_t count)
{
    const int64_t hop = in_samples(preamble_search::hop);
    size_t taken = 0;
    while (!has_burst()) {
        if (d_searched + hop <= d_first + static_cast<int64_t>(d_kept)) {
            search_hop();
        } else if (taken < count) {
            const size_t run = std::min<size_t>(count - taken, hops_at_once * hop);
            if (d_kept + run > d_samples.size()) {
                forget_old_samples();
            }
            append(samples + taken, run);
            taken += run;
        } else {
            break;
        }
    }
    return taken;
}

void synchronizer::append(const gr_complex* samples, size_t count)
{
    gr_complex* const fresh = &d_samples[d_kept];
    std::copy_n(samples, count, fresh);
    double energy = kernels().energy(floats(fresh), 2 * count);
    if (!(energy < largest_sample * largest_sample)) {
        for (size_t i = 0; i < count; ++i) {
            if (!(std::abs(fresh[i].real()) + std::abs(fresh[i].imag()) <
                  largest_sample)) {
                fresh[i] = 0;
                ++d_survey.bad_samples;
            }
        }
        energy = kernels().energy(floats(fresh), 2 * count);
    }
    d_survey.clipped_samples += kernels().count_peaks(fresh, count, clipping_level);
    d_survey.energy += energy;
    d_survey.samples += count;
    d_kept += count;
}

void synchronizer::search_hop()
{
    const double score = d_search.advance(&d_samples[d_searched - d_first]);
    d_searched += in_samples(preamble_search::hop);
    if (score > (d_candidate ? d_candidate->score : d_search.threshold())) {
        const size_t back = d_layout.part + burst_layout::period / 2;
        const auto middle = static_cast<double>(d_searched - in_samples(back));
        d_candidate = { { middle, d_search.carrier_offset() }, score };
    }
    // Long enough for the sync word of any named profile too.
    const size_t wait = std::max<size_t>(d_check.reach(), 640);
    if (d_candidate &&
        d_searched >= static_cast<int64_t>(d_candidate->fix.middle) + in_samples(wait)) {
        check(*d_candidate);
        d_candidate.reset();
    }
}

void synchronizer::check(const candidate& found)
{
    const sample_span stream = kept().cut(d_first, d_searched);
    if (const std::optional<preamble_fix> fix = d_check.confirm(stream, found.fix)) {
        // Data passes for a preamble now and then, and must not cut its own burst short.
        if (!d_burst || fix->is_certain() || fix->score > d_burst->score) {
            d_survey.cut_bursts += d_burst ? 1 : 0;
            d_burst = fix;
        }
        return;
    }
    bool is_foreign = found.score > clear_preamble_score;
    for (auto& [name, profile_check] : d_profile_checks) {
        // Only until a burst of our own arrives: the checks cost time.
        if (d_survey.bursts == 0 &&
            profile_check.confirm(stream, found.fix).value_or(found.fix).is_certain()) {
            d_survey.foreign_profile = name;
            is_foreign = true;
        }
    }
    d_survey.foreign_bursts += is_foreign ? 1 : 0;
}

void synchronizer::forget_old_samples()
{
    const int64_t needed = d_burst ? static_cast<int64_t>(d_burst->middle) : d_searched;
    const int64_t first =
        std::max(d_first, needed - in_samples(2 * d_check.reach() + 1024));
    d_kept -= first - d_first;
    std::copy_n(&d_samples[first - d_first], d_kept, d_samples.begin());
    d_first = first;
}

burst_timing synchronizer::take_burst(gr_complex* body)
{
    const preamble_fix fix = d_burst.value();
    d_burst.reset();
    ++d_survey.bursts;
    return d_aligner.align(kept(), fix, body);
}

void synchronizer::restart()
{
    mark_gap();
    d_search = preamble_search(d_layout);
    d_kept = 0;
    d_first = d_searched = 0;
}

void synchronizer::mark_gap()
{
    d_survey.cut_bursts += d_burst ? 1 : 0;
    d_burst.reset();
    d_candidate.reset();
}

} // namespace gr::otfs
