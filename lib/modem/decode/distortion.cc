// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/distortion.h"
#include "modem/measure/path_spread.h"

namespace gr::otfs {
namespace {

constexpr double least_pilot_loss = 1.12; // half a decibel
// Over the noise. Errors in the estimate of the channel add up to as much as that.
constexpr double notable_distortion = 2;
// Noise passes this many variances of an estimate once in 500 million tries.
constexpr double beyond_chance = 20;
constexpr double slow_spread = 0.1; // cycles a block: half of what fills the pilots' band

//! Whether the samples have so few steps that many equal the one before, and yet not
//! most, as in silence. Only data rows are looked at.
bool is_coarse(const burst_layout& layout, const found_burst& found, double origin)
{
    const auto step = static_cast<int64_t>(layout.modem.samples_per_symbol);
    const int64_t first = std::llround(origin) + step * static_cast<int64_t>(layout.rows);
    const sample_span data = found.spans().front().cut(
        first, first + step * static_cast<int64_t>(layout.data_rows));
    size_t repeats = 0;
    for (size_t i = 1; i < data.count; ++i) {
        repeats += data.samples[i] == data.samples[i - 1] ? 1 : 0;
    }
    return 50 * repeats > data.count && 10 * repeats < 9 * data.count;
}

//! The delay and the power of the strongest copy of one certain block in what is left.
std::optional<std::pair<size_t, double>>
strongest_copy(const burst_layout& layout,
               const burst_state& burst,
               const std::vector<gr_complex>& left)
{
    const size_t first =
        std::min(burst.certain_blocks - 1, layout.blocks / 2) * layout.rows;
    const size_t count = layout.data_rows;
    std::optional<std::pair<size_t, double>> best;
    double best_score = beyond_chance;
    for (size_t delay = 0; delay < 2 * layout.rows; ++delay) {
        const gr_complex* const late = &left[first + delay];
        const double match = std::norm(correlate(late, &burst.sent[first], count));
        if (const double score = match / (energy(late, count) + 1e-30);
            score > best_score) {
            best_score = score;
            best = { delay, match / static_cast<double>(count * count) };
        }
    }
    return best;
}

} // namespace

distortion distortion_of(const burst_layout& layout,
                         const found_burst& found,
                         const burst_state& burst)
{
    const beam_state& beam = burst.beams[burst.best_beam()];
    std::vector<gr_complex> left = beam.rest;
    double noise = 0;
    double error = 0;
    double expected = 1e-30;
    double excess = 0; // the part of the error that is in step with the expected
    for (size_t block = 0, first = 0; block < layout.blocks;
         ++block, first += layout.rows) {
        for (size_t i = first; i < first + layout.rows; ++i) {
            left[i] -= i < first + layout.pilot_row ? beam.expected[i] : 0;
            left[i] *= beam.pulses.trust(i);
        }
        noise += energy(&left[first + layout.pilot_row], layout.window) /
                 static_cast<double>(layout.blocks * layout.window);
        if (block < burst.certain_blocks) {
            error += energy(&left[first], layout.data_rows) /
                     static_cast<double>(burst.certain_blocks * layout.data_rows);
            expected += energy(&beam.expected[first], layout.data_rows);
            excess +=
                correlate(&left[first], &beam.expected[first], layout.data_rows).real();
        }
    }

    distortion result{ noise, error - noise, 1, nullptr };
    const bool is_notable = result.power > notable_distortion * noise;
    // Compression makes the data stronger than the pilots foretell, and in step with what
    // was sent. An echo does only the first, and a wrong estimate of one block the
    // second.
    const double gain = std::min(1 + excess / expected, 1.0) / beam.radio.pilot_gain;
    if (is_coarse(layout, found, burst.timing.origin)) {
        result.cause = is_notable ? "quantization" : nullptr;
    } else if (gain * gain > least_pilot_loss + notable_distortion * noise / beam.power) {
        result.pilot_loss = gain * gain;
        result.cause = is_notable ? "compression" : nullptr;
    } else if (const auto copy = strongest_copy(layout, burst, left);
               copy && copy->first >= layout.window) {
        // A late echo brings data to the null rows too, where it passes for noise.
        result.power = std::max(result.power, copy->second);
        result.cause = "late_echo";
    } else if (is_notable) {
        // Inside the window, a copy is a tap that changes in a way the pilots cannot
        // show. On a slow channel, one that every block has alike is what cancelling the
        // peaks took away.
        const double steady = std::pow(excess / expected, 2) * beam.power;
        const double spread = path_spread_of(beam.channel, beam.snr()).doppler_spread *
                              static_cast<double>(layout.rows);
        if (!copy) {
            result.cause = "unknown";
        } else if (steady > copy->second / 8 && spread < slow_spread) {
            result.cause = "compression";
        } else {
            result.cause = "doppler";
        }
    }
    return result;
}

} // namespace gr::otfs
