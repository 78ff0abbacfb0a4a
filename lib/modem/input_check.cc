// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/input_check.h"

#include "simd/kernels.h"

namespace gr::otfs {
namespace {

constexpr float largest_sample = 1e15F; // its square still sums in single precision
constexpr float clipping_level = 0.98F;
constexpr int64_t counted_piece = 256; // samples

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
    d_energy += energy;
    note_changes(samples);
    return samples;
}

void input_check::note_changes(sample_span samples)
{
    if (samples.count == 0) {
        return;
    }
    const gr_complex last = samples.samples[samples.count - 1];
    size_t first = samples.count - 1;
    while (first > 0 && samples.samples[first - 1] == last) {
        --first;
    }
    if (first > 0 || d_last.value_or(last) != last) {
        d_last_change = samples.first + static_cast<int64_t>(first);
    }
    d_last = last;
}

// Only whole pieces count, so that it does not matter how much more input has come.
double input_check::bad_fraction(int64_t begin, int64_t end) const
{
    if (d_last_change.value_or(begin) <= begin) {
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
}

void input_check::restart()
{
    d_bad.clear();
    d_last.reset();
    d_last_change.reset();
}

} // namespace gr::otfs
