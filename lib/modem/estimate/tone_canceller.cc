// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/tone_canceller.h"

#include "channel/tap_sampler.h"
#include "dsp/mixer.h"
#include "dsp/quantile.h"
#include "simd/kernels.h"

namespace gr::otfs {
namespace {

constexpr int max_fits = 4;
constexpr double least_fit = 1e-4; // of the signal's power; a weaker one is the last

//! A channel that was fitted to the pilots alone may have taken the tone in.
const gr_complex* unexplained(const beam_state& beam)
{
    return beam.expected.empty() ? beam.body() : beam.rest.data();
}

} // namespace

tone_canceller::tone_canceller(const block_layout& layout)
    : d_layout(layout),
      d_smoother(layout, 1),
      d_periodogram(layout.blocks, 4 * layout.blocks),
      d_fft(layout.rows),
      d_gains(layout.blocks)
{
}

bool tone_canceller::cancel(double rough, beam_state& beam)
{
    weigh_rows(beam);
    observe(rough, beam);
    std::vector<float> powers(d_periodogram.bins());
    d_periodogram.measure(d_gains.data(), 1, powers.data());
    const auto bin = std::max_element(powers.begin(), powers.end()) - powers.begin();
    const double turn = rough * static_cast<double>(d_layout.rows) +
                        static_cast<double>(bin) / static_cast<double>(powers.size());
    spectral_peak tone{ best_alias(turn, beam), 0, true };

    // Each fit leaves the rows quieter, and the next then sees further down.
    for (int fit = 0; fit < max_fits; ++fit) {
        const double row = observe(tone.frequency, beam);
        const float floor = d_smoother.measure(d_gains.data(), 1);
        // What is no stronger than its own floor is a wider signal, or nothing.
        d_smoother.smooth(floor, floor);
        if (d_smoother.delays().empty()) {
            break;
        }
        const double power = subtract(d_smoother.interpolate(row), tone.frequency, beam);
        tone.power = std::max(tone.power, power);
        if (power < least_fit * beam.power) {
            break;
        }
        weigh_rows(beam);
    }
    if (tone.power > 0) {
        beam.tones.push_back(tone);
    }
    return tone.power > 0;
}

void tone_canceller::weigh_rows(const beam_state& beam)
{
    const size_t rows = d_layout.rows;
    std::vector<float> powers(rows);
    d_weights.assign(rows, 1e-20F);
    for (size_t first = 0; first < d_layout.body; first += rows) {
        squared_magnitudes(unexplained(beam) + first, powers.data(), rows);
        kernels().blend(1, d_weights.data(), 1, powers.data(), d_weights.data(), rows);
    }
    for (float& weight : d_weights) {
        weight = 1 / weight;
    }
}

//! The gain of a tone in the null rows of each block. Returns the row that it stands for.
double tone_canceller::observe(double frequency, const beam_state& beam)
{
    const size_t count = d_layout.rows - d_layout.data_rows;
    const float* const weights = &d_weights[d_layout.data_rows];
    const float total = sum(weights, count);
    std::vector<gr_complex> tone(count);
    auto row = static_cast<double>(d_layout.data_rows);
    for (size_t i = 0; i < count; ++i) {
        tone[i] = weights[i] / total;
        row += static_cast<double>(i) * tone[i].real();
    }
    rotate(tone.data(), count, 0, two_pi * frequency);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const size_t first = block * d_layout.rows + d_layout.data_rows;
        d_gains[block] = correlate(unexplained(beam) + first, tone.data(), count) *
                         phasor(-two_pi * frequency * static_cast<double>(first));
    }
    return row;
}

//! Returns the power that it took.
double tone_canceller::subtract(const channel_state& envelope,
                                double frequency,
                                beam_state& beam)
{
    // Straight lines over a sixteenth of a block stay 50 dB clean.
    const size_t run = std::max<size_t>(d_layout.rows / 16, 1);
    d_tone.resize(beam.heard.size() + run);
    gr_complex gain;
    add_taps(envelope, -double{ body_margin }, 1, &gain);
    for (size_t first = 0; first < beam.heard.size(); first += run) {
        const gr_complex start = std::exchange(gain, 0);
        add_taps(envelope, static_cast<double>(first + run) - body_margin, 1, &gain);
        const gr_complex slope = (gain - start) / static_cast<float>(run);
        for (size_t i = 0; i < run; ++i) {
            d_tone[first + i] = start + static_cast<float>(i) * slope;
        }
    }
    rotate(d_tone.data(),
           d_tone.size(),
           -two_pi * frequency * body_margin,
           two_pi * frequency);
    kernels().add_multiple(d_tone.data(), -1, beam.heard.data(), beam.heard.size());
    kernels().add_multiple(&d_tone[body_margin], -1, beam.rest.data(), d_layout.body);
    return energy(&d_tone[body_margin], d_layout.body) /
           static_cast<double>(d_layout.body);
}

/*!
 * From block to block, frequencies that are a block rate apart look alike. The rows of a
 * block tell them apart, each weighed by how quiet it is.
 * \param turn cycles a block
 */
double tone_canceller::best_alias(double turn, const beam_state& beam)
{
    const size_t rows = d_layout.rows;
    aligned_vector<gr_complex> sums(rows);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        kernels().add_multiple(unexplained(beam) + block * rows,
                               phasor(-two_pi * turn * static_cast<double>(block)),
                               sums.data(),
                               rows);
    }
    weigh(sums.data(), d_weights.data(), sums.data(), rows);
    rotate(sums.data(), rows, 0, -two_pi * turn / static_cast<double>(rows));
    aligned_vector<gr_complex> spectrum(rows);
    d_fft.forward(sums.data(), spectrum.data());
    const auto best = std::max_element(
        spectrum.begin(), spectrum.end(), [](gr_complex a, gr_complex b) {
            return std::norm(a) < std::norm(b);
        });
    return std::remainder((turn + static_cast<double>(best - spectrum.begin())) /
                              static_cast<double>(rows),
                          1);
}

} // namespace gr::otfs
