// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/preamble_check.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "dsp/periodogram.h"
#include "dsp/quantile.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Noise passes about one check in 500. The header's CRC stops those.
constexpr float least_sync_score = 14;
constexpr size_t pulse_group = 8; // symbols
// Over the quietest fifth of such groups. Noise passes it in one group of 10,000.
constexpr float pulse_level = 4.5;

//! The score of one antenna that noise passes as seldom as it passes this sum of several.
double as_one_antenna(double sum, size_t antennas)
{
    double term = 1;
    double tail = 1;
    for (size_t k = 1; k < antennas; ++k) {
        term *= sum / static_cast<double>(k);
        tail += term;
    }
    return sum - std::log(tail);
}

} // namespace

preamble_check::preamble_check(const burst_layout& layout, size_t antennas)
    : d_layout(layout),
      d_part(layout.part),
      d_slack(layout.window + layout.part / 2),
      d_samples_per_symbol(layout.modem.samples_per_symbol),
      d_word(layout.sync_word()),
      d_antennas(antennas, { baseband(layout), {}, std::vector<float>(4 * d_slack) }),
      d_symbols(power_of_two_from(d_part + 2 * d_slack)),
      d_fft(d_symbols.size()),
      d_spectrum(d_symbols.size()),
      d_matches(d_symbols.size()),
      d_scores(4 * d_slack)
{
    std::copy(d_word.begin(), d_word.end(), d_symbols.begin());
    for (auto& spectra : d_patterns) {
        for (aligned_vector<gr_complex>& spectrum : spectra) {
            spectrum.resize(d_symbols.size());
            d_fft.forward(d_symbols.data(), spectrum.data());
            scale(spectrum.data(),
                  1 / static_cast<float>(spectrum.size()),
                  spectrum.data(),
                  spectrum.size());
            conjugate(d_symbols.data(), d_symbols.data(), d_part);
        }
        take_turns(d_part);
    }
}

double preamble_check::in_samples(size_t symbols) const
{
    return static_cast<double>(symbols) * d_samples_per_symbol;
}

void preamble_check::load(const antenna_spans& streams, double carrier_offset)
{
    for (size_t i = 0; i < streams.size(); ++i) {
        d_antennas[i].filter.load(streams[i], carrier_offset);
    }
}

std::optional<preamble_fix> preamble_check::confirm(antenna_spans streams,
                                                    preamble_fix rough)
{
    for (size_t i = 0; i < streams.size(); ++i) {
        streams[i] = without_pulses(streams[i], rough.middle, d_antennas[i].samples);
    }
    const preamble_fix expected = best_alias(streams, rough);
    if (!expected.is_certain()) {
        rough.is_mirrored = !rough.is_mirrored;
        const preamble_fix other = best_alias(streams, rough);
        if (other.is_likely() && other.score > expected.score) {
            return other;
        }
    }
    return expected.score > least_sync_score ? std::optional(expected) : std::nullopt;
}

std::optional<preamble_fix> preamble_check::find_word(const antenna_spans& streams,
                                                      double rise)
{
    load(cut_each(streams,
                  static_cast<int64_t>(rise - in_samples(d_slack)),
                  static_cast<int64_t>(rise + in_samples(2 * d_part + reach()))),
         0);
    preamble_fix best{};
    for (const int parts : { -1, 0, 1, 2 }) {
        for (const bool is_mirrored : { false, true }) {
            const preamble_fix fix = locate(
                { rise + parts * in_samples(d_part), 0, is_mirrored }, 0, pattern::turns);
            best = fix.score > best.score ? fix : best;
        }
    }
    best = locate(best, offset_from_word(best), pattern::symbols);
    // No further than confirm() reaches, or the band's search would settle beside the
    // signal.
    const bool is_near =
        std::abs(best.carrier_offset) < 1.5 * two_pi / burst_layout::period;
    return best.is_certain() && is_near ? std::optional(best) : std::nullopt;
}

// The preamble's power is constant, so what stands far above its quieter part is a pulse.
sample_span preamble_check::without_pulses(sample_span stream,
                                           double middle,
                                           std::vector<gr_complex>& copy) const
{
    // From the preamble's start: what came before it may be far louder.
    stream = stream.cut(static_cast<int64_t>(middle - in_samples(d_part)),
                        static_cast<int64_t>(middle + in_samples(reach())));
    const auto group = static_cast<size_t>(in_samples(pulse_group));
    std::vector<float> energies(stream.count / group);
    if (energies.empty()) {
        return stream;
    }
    for (size_t i = 0; i < energies.size(); ++i) {
        energies[i] = static_cast<float>(energy(stream.samples + i * group, group));
    }
    // The search may be off by half a part, and silence may lie beyond either end.
    std::vector<float> ranked(
        energies.data() + std::min(d_part / 2 / pulse_group, energies.size() - 1),
        energies.data() + std::min(5 * d_part / 2 / pulse_group, energies.size()));
    const float limit = pulse_level * quantile_of(ranked, 0.2);
    copy.assign(stream.samples, stream.samples + stream.count);
    for (size_t i = 0; i < energies.size(); ++i) {
        if (energies[i] > limit) {
            gr_complex* loud = &copy[i * group];
            scale(loud, limit / energies[i], loud, group);
        }
    }
    return { copy.data(), stream.count, stream.first };
}

preamble_fix preamble_check::best_alias(const antenna_spans& streams, preamble_fix rough)
{
    // The search cannot tell offsets apart that differ by a whole turn in a period.
    const double nearest = rough.carrier_offset;
    const double turn = std::copysign(two_pi / burst_layout::period, nearest);
    preamble_fix best{};
    for (const double alias : { 0.0, -turn, turn }) {
        if (!best.is_certain()) {
            rough.carrier_offset = nearest + alias;
            load(streams, rough.carrier_offset);
            const preamble_fix fix =
                locate(rough, offset_from_repeats(rough.middle), pattern::symbols);
            best = fix.score > best.score ? fix : best;
        }
    }
    return best;
}

//! \param offset what the filters, which were loaded at that of `rough`, still leave
preamble_fix preamble_check::locate(preamble_fix rough, double offset, pattern kind)
{
    const size_t count = d_part + 2 * d_slack;
    const double earliest = rough.middle + in_samples(d_part) - in_samples(d_slack);
    const gr_complex* word = d_patterns[kind == pattern::turns][rough.is_mirrored].data();
    std::fill(d_scores.begin(), d_scores.end(), 0.0F);
    std::fill(d_symbols.begin(), d_symbols.end(), gr_complex());
    for (antenna& own : d_antennas) {
        for (const size_t half : { 0, 1 }) {
            own.filter.read(
                earliest + in_samples(half) / 2, 0, 0, count, d_symbols.data());
            if (kind == pattern::turns) {
                take_turns(count);
            } else {
                rotate(d_symbols.data(), count, 0, -offset);
            }
            correlate_word(2 * d_slack, word, &own.scores[half]);
        }
        kernels().blend(
            1, d_scores.data(), 1, own.scores.data(), d_scores.data(), d_scores.size());
    }

    // Sampling on a path's peak keeps its energy in one tap.
    const double halves = place_of_peak(d_scores);
    const size_t peak = std::lround(halves);
    // An antenna that hears nothing must not cost the others their score.
    double score = as_one_antenna(d_scores[peak], d_antennas.size());
    for (const antenna& own : d_antennas) {
        score = std::max<double>(score, own.scores[peak]);
    }
    return { earliest + halves * in_samples(1) / 2 - in_samples(d_part),
             rough.carrier_offset + offset,
             rough.is_mirrored,
             score };
}

void preamble_check::take_turns(size_t count)
{
    for (size_t i = 0; i + 1 < count; ++i) {
        d_symbols[i] = std::conj(d_symbols[i]) * d_symbols[i + 1];
    }
    d_symbols[count - 1] = 0;
}

//! Writes every second score.
void preamble_check::correlate_word(size_t lags, const gr_complex* word, float* scores)
{
    d_fft.forward(d_symbols.data(), d_matches.data());
    std::fill(d_spectrum.begin(), d_spectrum.end(), gr_complex());
    add_products(d_matches.data(), word, d_spectrum.data(), d_spectrum.size());
    d_fft.inverse(d_spectrum.data(), d_matches.data());

    // The floor keeps rounding from scoring in silence.
    double held = energy(d_symbols.data(), d_part) +
                  1e-5 * energy(d_symbols.data(), d_part + lags) + 1e-9;
    for (size_t lag = 0; lag < lags; ++lag) {
        scores[2 * lag] = std::norm(d_matches[lag]) / static_cast<float>(held);
        held += double{ std::norm(d_symbols[lag + d_part]) } - std::norm(d_symbols[lag]);
    }
}

// Each doubling of the lag halves the error, and the estimate before it resolves its
// turns.
double preamble_check::offset_from_repeats(double middle)
{
    const double start = middle - in_samples(d_part);
    std::vector<size_t> lags;
    for (size_t lag = 2 * burst_layout::period; lag <= d_part / 2; lag *= 2) {
        lags.push_back(lag);
    }
    std::vector<gr_complexd> turns(lags.size());
    for (antenna& own : d_antennas) {
        own.filter.read(start, 0, 0, 2 * d_part, d_symbols.data());
        for (size_t i = 0; i < lags.size(); ++i) {
            gr_complexd turn = 0;
            for (const gr_complex* part : { d_symbols.data(), &d_symbols[d_part] }) {
                turn += correlate(part + lags[i], part, d_part - lags[i]);
            }
            turns[i] += std::abs(turn) * turn; // by its SNR
        }
    }
    double offset = 0;
    for (size_t i = 0; i < lags.size(); ++i) {
        const auto span = static_cast<double>(lags[i]);
        offset += std::arg(turns[i] * std::polar(1.0, -offset * span)) / span;
    }
    return offset;
}

//! The peak of the spectrum of what is left once the word is taken off its symbols.
double preamble_check::offset_from_word(const preamble_fix& fix)
{
    const size_t bins = d_symbols.size();
    std::vector<float> powers(bins + 2); // with a bin more at each end
    for (antenna& own : d_antennas) {
        std::fill(d_symbols.begin(), d_symbols.end(), gr_complex());
        own.filter.read(fix.middle + in_samples(d_part), 0, 0, d_part, d_symbols.data());
        for (size_t i = 0; i < d_part; ++i) {
            d_symbols[i] *= fix.is_mirrored ? d_word[i] : std::conj(d_word[i]);
        }
        d_fft.forward(d_symbols.data(), d_spectrum.data());
        for (size_t k = 0; k < powers.size(); ++k) {
            powers[k] += std::norm(d_spectrum[(k + bins - 1) % bins]);
        }
    }
    return two_pi *
           std::remainder((place_of_peak(powers) - 1) / static_cast<double>(bins), 1);
}

} // namespace gr::otfs
