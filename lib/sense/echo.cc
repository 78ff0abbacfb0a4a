// SPDX-License-Identifier: GPL-3.0-or-later
#include "sense/echo.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "dsp/pulse_shapes.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {

sinc_weights::sinc_weights(double place)
    : first(static_cast<int64_t>(std::floor(place)) + 1 - reach), weights()
{
    constexpr size_t phases = 512; // lines between so many are right to -106 dB
    constexpr size_t taps = 2 * reach;
    static const std::vector<float> table = [] {
        std::vector<float> made;
        for (size_t phase = 0; phase <= phases; ++phase) {
            for (int tap = 1 - reach; tap <= reach; ++tap) {
                made.push_back(static_cast<float>(
                    blackman_sinc(tap - static_cast<double>(phase) / phases, reach)));
            }
        }
        return made;
    }();
    const double exact = (place - std::floor(place)) * phases;
    const size_t phase = std::min(static_cast<size_t>(exact), phases - 1);
    const auto share = static_cast<float>(exact - static_cast<double>(phase));
    const float* const row = &table[phase * taps];
    kernels().blend(1 - share, row, share, row + taps, weights.data(), taps);
}

padded_signal::padded_signal(const gr_complex* samples, size_t count, gr_complex gain)
    : d_samples(count + 2 * longest_read)
{
    std::fill_n(d_samples.begin(), longest_read, gr_complex());
    scale(samples, gain, &d_samples[longest_read], count);
    std::fill_n(d_samples.rbegin(), longest_read, gr_complex());
}

const gr_complex* padded_signal::from(int64_t first) const
{
    constexpr auto margin = static_cast<int64_t>(longest_read);
    return &d_samples[std::clamp(first, -margin, static_cast<int64_t>(size())) + margin];
}

void padded_signal::add_echo(const echo& path,
                             double middle,
                             gr_complex* sums,
                             size_t total) const
{
    // A piece has one delay and one frequency, which are right to about -80 dB.
    constexpr double error = 4e-4;
    constexpr size_t unit = 64;
    constexpr size_t longest = 2048;
    const double steady = std::min(error / (std::abs(path.stretch) + 1e-30),
                                   2 * std::sqrt(error / (std::abs(path.chirp) + 1e-30)));
    const size_t piece =
        static_cast<size_t>(std::clamp<double>(steady, unit, longest)) / unit * unit;
    const gr_complexd gain = path.gain;
    std::vector<gr_complex> delayed(piece);
    for (size_t first = 0; first < total; first += piece) {
        const size_t count = std::min(piece, total - first);
        const double half = static_cast<double>(count - 1) / 2;
        const double time = static_cast<double>(first) + half - middle;
        const sinc_weights sinc(static_cast<double>(first) - path.delay_at(time));
        const size_t offset = 0;
        kernels().fir(floats(from(sinc.first)),
                      &offset,
                      1,
                      sinc.weights.data(),
                      sinc.weights.size(),
                      floats(delayed.data()),
                      2 * count);
        kernels().add_multiple(
            delayed.data(), gr_complex(-gain * path.mean), &sums[first], count);
        const double step = path.doppler + 2 * path.chirp * time;
        rotate(delayed.data(), count, path.phase_at(time) - step * half, step);
        kernels().add_multiple(delayed.data(), gr_complex(gain), &sums[first], count);
    }
}

} // namespace gr::otfs
