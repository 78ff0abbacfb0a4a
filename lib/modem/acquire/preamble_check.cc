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
    : d_part(layout.part),
      d_slack(layout.window + layout.part / 2),
      d_samples_per_symbol(layout.modem.samples_per_symbol),
      d_antennas(antennas,
                 { baseband(layout.modem), {}, std::vector<float>(4 * d_slack) }),
      d_symbols(power_of_two_from(d_part + 2 * d_slack)),
      d_fft(d_symbols.size()),
      d_spectrum(d_symbols.size()),
      d_matches(d_symbols.size()),
      d_words{ d_spectrum, d_spectrum },
      d_scores(4 * d_slack)
{
    const std::vector<gr_complex> word = layout.sync_word();
    scale(
        word.data(), 1 / static_cast<float>(d_symbols.size()), d_symbols.data(), d_part);
    for (aligned_vector<gr_complex>& spectrum : d_words) {
        d_fft.forward(d_symbols.data(), spectrum.data());
        conjugate(d_symbols.data(), d_symbols.data(), d_part);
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

// The preamble's power is constant, so what stands far above its quieter part is a pulse.
sample_span preamble_check::without_pulses(sample_span stream,
                                           double middle,
                                           std::vector<gr_complex>& copy) const
{
    const auto samples = [this](size_t symbols) {
        return static_cast<double>(symbols) * d_samples_per_symbol;
    };
    // From the preamble's start: what came before it may be far louder.
    stream = stream.cut(static_cast<int64_t>(middle - samples(d_part)),
                        static_cast<int64_t>(middle + samples(reach())));
    const auto group = static_cast<size_t>(samples(pulse_group));
    std::vector<float> energies(stream.count / group);
    if (energies.empty()) {
        return stream;
    }
    for (size_t i = 0; i < energies.size(); ++i) {
        energies[i] = static_cast<float>(
            kernels().energy(floats(stream.samples + i * group), 2 * group));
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
    const double turn =
        std::copysign(2 * M_PI / burst_layout::period, rough.carrier_offset);
    preamble_fix best = measure(streams, rough);
    for (const double alias : { -turn, turn }) {
        if (!best.is_certain()) {
            const preamble_fix other = measure(
                streams,
                { rough.middle, rough.carrier_offset + alias, rough.is_mirrored });
            best = other.score > best.score ? other : best;
        }
    }
    return best;
}

preamble_fix preamble_check::measure(const antenna_spans& streams, preamble_fix rough)
{
    const auto samples = [this](size_t symbols) {
        return static_cast<double>(symbols) * d_samples_per_symbol;
    };
    for (size_t i = 0; i < streams.size(); ++i) {
        d_antennas[i].filter.load(streams[i], rough.carrier_offset);
    }
    const double remaining = remaining_carrier_offset(rough.middle);

    const double earliest = rough.middle + samples(d_part) - samples(d_slack);
    std::fill(d_scores.begin(), d_scores.end(), 0.0F);
    for (antenna& own : d_antennas) {
        correlate_word(own, earliest, remaining, rough.is_mirrored);
        kernels().blend(
            1, d_scores.data(), 1, own.scores.data(), d_scores.data(), d_scores.size());
    }
    const auto peak = std::max_element(d_scores.begin() + 1, d_scores.end() - 1);
    // An antenna that hears nothing must not cost the others their score.
    double score = as_one_antenna(*peak, d_antennas.size());
    for (const antenna& own : d_antennas) {
        score = std::max<double>(score, own.scores[peak - d_scores.begin()]);
    }

    // Sampling on a path's peak keeps its energy in one tap.
    const double bend = std::max(2 * peak[0] - peak[-1] - peak[1], 1e-9F);
    const double halves = static_cast<double>(peak - d_scores.begin()) +
                          std::clamp((peak[1] - peak[-1]) / (2 * bend), -0.5, 0.5);
    return preamble_fix{ earliest + halves * samples(1) / 2 - samples(d_part),
                         rough.carrier_offset + remaining,
                         rough.is_mirrored,
                         score };
}

void preamble_check::correlate_word(antenna& own,
                                    double earliest,
                                    double offset,
                                    bool is_mirrored)
{
    const size_t count = d_part + 2 * d_slack;
    for (size_t half = 0; half < 2; ++half) {
        const double start =
            earliest + static_cast<double>(half) * d_samples_per_symbol / 2;
        own.filter.read(start, 0, 0, count, d_symbols.data());
        rotate(d_symbols.data(), count, 0, -offset);
        std::fill(d_symbols.begin() + static_cast<ptrdiff_t>(count),
                  d_symbols.end(),
                  gr_complex());
        d_fft.forward(d_symbols.data(), d_matches.data());
        std::fill(d_spectrum.begin(), d_spectrum.end(), gr_complex());
        add_products(d_matches.data(),
                     d_words[is_mirrored].data(),
                     d_spectrum.data(),
                     d_spectrum.size());
        d_fft.inverse(d_spectrum.data(), d_matches.data());
        // The floor keeps rounding from scoring in silence.
        double energy = kernels().energy(floats(d_symbols.data()), 2 * d_part) +
                        1e-5 * kernels().energy(floats(d_symbols.data()), 2 * count) +
                        1e-9;
        for (size_t lag = 0; lag < 2 * d_slack; ++lag) {
            own.scores[2 * lag + half] =
                std::norm(d_matches[lag]) / static_cast<float>(energy);
            energy +=
                double{ std::norm(d_symbols[lag + d_part]) } - std::norm(d_symbols[lag]);
        }
    }
}

// Each doubling of the lag halves the error, and the estimate before it resolves its
// turns.
double preamble_check::remaining_carrier_offset(double middle)
{
    const double start = middle - static_cast<double>(d_part) * d_samples_per_symbol;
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

} // namespace gr::otfs
