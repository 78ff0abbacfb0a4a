// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/band_search.h"

#include "dsp/beamformer.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

constexpr int outer_line = 7; // the roll-off weakens the 16th
constexpr size_t line_count = 2 * outer_line + 1;
// In noise a line's contrast is uniform from -1 to 1, so a comb's has a deviation of
// 0.15, and both parts pass this at one place in 10 million. A preamble at 0 dB gives 0.7
// or more.
constexpr float least_contrast = 0.5F;
// Prefers a signal to its own image, which a radio's IQ imbalance leaves some 30 dB
// lower.
constexpr double contrast_per_db = 0.01;

} // namespace

band_search::band_search(const std::vector<burst_layout>& layouts,
                         double iq_rate,
                         size_t antennas)
    : d_layout(layouts.front()),
      d_rate(iq_rate),
      d_checks(layouts, antennas),
      d_converter(d_layout.modem, { iq_rate, 0 }, antennas),
      d_input(d_layout, antennas),
      d_hop(in_samples(d_layout.part / 2)),
      d_lookahead(in_samples(d_checks.reach())),
      d_periodogram(2 * d_hop, 2 * d_hop),
      d_samples(antennas)
{
    const size_t bins = d_periodogram.bins();
    const double spacing = static_cast<double>(bins) * d_layout.modem.symbol_rate() /
                           (burst_layout::period * iq_rate);
    for (int line = -outer_line; line <= outer_line; ++line) {
        d_lines.push_back((bins + std::lround(line * spacing)) % bins);
    }
    d_half_spacing = std::lround(spacing / 2);
    d_line_contrast.resize(2 * bins + 4 * chunk);
    restart(0);
}

int64_t band_search::in_samples(size_t symbols) const
{
    return std::llround(static_cast<double>(symbols) * d_rate /
                        d_layout.modem.symbol_rate());
}

void band_search::restart(int64_t first)
{
    const size_t bins = d_periodogram.bins();
    const spectrum silence{ std::vector<float>(bins + d_half_spacing),
                            std::vector<float>(bins) };
    d_spectra.fill(std::vector(d_samples.size(), silence));
    for (sample_history& history : d_samples) {
        history.clear(first);
    }
    d_window = first;
}

std::optional<band_search::sighting> band_search::push(const antenna_spans& samples)
{
    for (size_t i = 0; i < samples.size(); ++i) {
        d_samples[i].forget_before(d_window - d_lookahead);
        d_samples[i].append(samples[i].samples, samples[i].count);
    }
    if (room() > 0) {
        return std::nullopt;
    }
    std::rotate(d_spectra.begin(), d_spectra.begin() + 1, d_spectra.end());
    measure_antennas(d_spectra.back());
    std::optional<sighting> found;
    if (const std::optional<size_t> bin = best_bin()) {
        found = confirm(d_rate * static_cast<double>(*bin) /
                        static_cast<double>(d_periodogram.bins()));
    }
    d_window += d_hop;
    return found;
}

void band_search::measure_antennas(std::vector<spectrum>& results)
{
    by_antenna<gr_complex*> windows;
    for (sample_history& history : d_samples) {
        windows.push_back(history.at(d_window));
    }
    if (windows.size() > 1) {
        const size_t length = 2 * d_hop;
        d_decorrelated.resize(windows.size() * length);
        for (size_t i = 0; i < windows.size(); ++i) {
            std::copy_n(windows[i], length, &d_decorrelated[i * length]);
            windows[i] = &d_decorrelated[i * length];
        }
        decorrelate(windows, length);
    }
    for (size_t i = 0; i < windows.size(); ++i) {
        measure(windows[i], results[i]);
    }
}

void band_search::measure(const gr_complex* samples, spectrum& result)
{
    const size_t bins = d_periodogram.bins();
    float* const powers = result.powers.data();
    d_periodogram.measure(samples, 1, powers);
    std::copy_n(powers, d_half_spacing, powers + bins);
    std::transform(
        powers,
        powers + bins,
        powers + d_half_spacing,
        d_line_contrast.begin(),
        [](float line, float gap) { return (line - gap) / (line + gap + 1e-37F); });
    std::copy_n(d_line_contrast.begin(), bins, &d_line_contrast[bins]);
    std::array<float, line_count> weights{};
    weights.fill(1.0F / line_count);
    kernels().weighted_sum(d_line_contrast.data(),
                           d_lines.data(),
                           weights.data(),
                           line_count,
                           result.contrast.data(),
                           bins);
}

std::optional<size_t> band_search::best_bin() const
{
    const size_t bins = d_periodogram.bins();
    std::optional<std::pair<double, size_t>> best;
    for (size_t antenna = 0; antenna < d_samples.size(); ++antenna) {
        const spectrum& first = d_spectra.front()[antenna];
        const spectrum& second = d_spectra.back()[antenna];
        for (size_t bin = 0; bin < bins; ++bin) {
            if (first.contrast[bin] > least_contrast &&
                second.contrast[bin] < -least_contrast) {
                double level_db = 0;
                for (const size_t line : d_lines) {
                    level_db += 10 *
                                std::log10(first.powers[(bin + line) % bins] + 1e-37) /
                                line_count;
                }
                const std::pair rank((first.contrast[bin] - second.contrast[bin]) / 2 +
                                         contrast_per_db * level_db,
                                     bin);
                best = std::max(best.value_or(rank), rank);
            }
        }
    }
    return best ? std::optional(best->second) : std::nullopt;
}

std::optional<band_search::sighting> band_search::confirm(double offset)
{
    const antenna_spans stretch =
        cut_each(spans_of(d_samples), d_window - d_lookahead, d_samples.front().end());
    d_converter.restart(offset);
    d_input.restart();
    d_input.finish(d_converter.process(stretch));
    const antenna_spans streams = d_input.decorrelated();
    const double middle =
        static_cast<double>(d_window - stretch.front().first) / d_converter.step();

    // A comb fits almost as well a few lines off. Each check covers three lines.
    preamble_fix best{};
    for (const int lines : { 0, -3, 3, -6, 6 }) {
        const preamble_fix rough{ middle, two_pi * lines / burst_layout::period };
        if (!best.is_certain()) {
            const preamble_fix fix = d_checks
                                         .best([&](preamble_check& check) {
                                             return check.confirm(streams, rough);
                                         })
                                         .fix;
            best = fix.score > best.score ? fix : best;
        }
    }
    if (!best.is_likely()) {
        return std::nullopt;
    }
    offset += best.carrier_offset / two_pi * d_layout.modem.symbol_rate();
    return sighting{ std::remainder(offset, d_rate), stretch };
}

} // namespace gr::otfs
