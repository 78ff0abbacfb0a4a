// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/input_check.h"

#include "simd/kernels.h"

#include <algorithm>
#include <utility>

namespace gr::otfs {
namespace {

constexpr float largest_sample = 1e15F; // its square still sums in single precision
constexpr float clipping_level = 0.98F;
constexpr int64_t counted_piece = 256; // samples
// Samples between those that are compared. It is a prime, so they fall in every delay
// row.
constexpr int64_t probe_spacing = 251;
constexpr double stuck_fraction = 0.75; // of the probes, which leaves room for glitches

} // namespace

sample_span input_check::clean(sample_span samples, input_statistics& statistics)
{
    double energy = kernels().energy(floats(samples.samples), 2 * samples.count);
    if (!(energy < largest_sample * largest_sample / 2)) {
        d_cleaned.assign(samples.samples, samples.samples + samples.count);
        int64_t index = samples.first;
        for (gr_complex& sample : d_cleaned) {
            const int64_t piece_end = (index++ / counted_piece + 1) * counted_piece;
            if (!(std::abs(sample.real()) + std::abs(sample.imag()) < largest_sample)) {
                sample = 0;
                ++statistics.bad_samples;
                if (d_bad.empty() || d_bad.back().first != piece_end) {
                    d_bad.emplace_back(piece_end, 0);
                }
                ++d_bad.back().second;
            }
        }
        samples.samples = d_cleaned.data();
        energy = kernels().energy(floats(samples.samples), 2 * samples.count);
    }
    statistics.clipped_samples +=
        kernels().count_peaks(samples.samples, samples.count, clipping_level);
    note_level(energy, samples.count);
    note_repeats(samples);
    return samples;
}

void input_check::note_level(double energy, size_t count)
{
    if (d_latest.samples >= d_level_period) {
        d_earlier = std::exchange(d_latest, {});
    }
    for (level* sums : { &d_total, &d_latest }) {
        sums->energy += energy;
        sums->samples += static_cast<int64_t>(count);
    }
}

void input_check::note_repeats(sample_span samples)
{
    const int64_t first =
        (samples.first + probe_spacing - 1) / probe_spacing * probe_spacing;
    for (int64_t index = first;
         index < samples.first + static_cast<int64_t>(samples.count);
         index += probe_spacing) {
        const gr_complex probe = samples.samples[index - samples.first];
        if (std::exchange(d_last_probe, probe) == probe) {
            d_repeats.push_back(index);
        }
    }
}

// Only whole pieces count, so that it does not matter how much more input has come.
double input_check::bad_fraction(int64_t begin, int64_t end) const
{
    const auto repeats = std::lower_bound(d_repeats.begin(), d_repeats.end(), end) -
                         std::lower_bound(d_repeats.begin(), d_repeats.end(), begin);
    if (static_cast<double>(repeats * probe_spacing) >
        stuck_fraction * static_cast<double>(end - begin)) {
        return 1;
    }
    double bad = 0;
    for (const auto& [piece_end, count] : d_bad) {
        bad += piece_end - counted_piece >= begin && piece_end <= end ? count : 0;
    }
    return bad / static_cast<double>(std::max<int64_t>(end - begin, 1));
}

void input_check::forget_before(int64_t index)
{
    while (!d_bad.empty() && d_bad.front().first < index) {
        d_bad.pop_front();
    }
    d_repeats.erase(d_repeats.begin(),
                    std::lower_bound(d_repeats.begin(), d_repeats.end(), index));
}

void input_check::restart()
{
    d_bad.clear();
    d_repeats.clear();
    d_last_probe = 0;
}

} // namespace gr::otfs
