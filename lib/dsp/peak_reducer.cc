// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/peak_reducer.h"

#include <cmath>

namespace gr::otfs {
namespace {

// Cancelling one peak can raise its neighbours. Few are left after these at 3 dB of
// back-off.
constexpr int peak_sweeps = 8;
// The envelope rises up to 5% between its points.
constexpr float between_points = 0.95F;
constexpr float peak_target = 0.99F; // of the limit, so that a peak is not met again

} // namespace

peak_reducer::peak_reducer(const pulse_shape& shape)
    : d_shaper([=](double time) { return shape.root(time); }, shape.reach, 1, phases)
{
    const size_t reach = shape.reach;
    const auto pulse_at = [=](double time) {
        return std::abs(time) < static_cast<double>(reach) ? shape.root(time) : 0;
    };
    for (size_t phase = 0; phase < phases; ++phase) {
        const double peak = static_cast<double>(phase) / phases;
        std::vector<float>& symbols = d_symbols[phase];
        std::vector<float>& pulse = d_pulses[phase];
        pulse.resize(4 * reach * phases + 1);
        for (size_t k = 0; k <= 2 * reach; ++k) {
            const double time = static_cast<double>(k) - static_cast<double>(reach);
            symbols.push_back(static_cast<float>(pulse_at(peak - time)));
            for (size_t i = 0; i < pulse.size(); ++i) {
                pulse[i] += static_cast<float>(
                    symbols[k] * pulse_at(static_cast<double>(i) / phases -
                                          static_cast<double>(2 * reach) - time));
            }
        }
        const float height = pulse[2 * reach * phases + phase];
        for (std::vector<float>* values : { &symbols, &pulse }) {
            for (float& value : *values) {
                value /= height;
            }
        }
    }
}

size_t peak_reducer::reduce(std::vector<gr_complex>& symbols, float limit)
{
    limit *= between_points;
    d_envelope.resize(phases * symbols.size());
    d_shaper.load(symbols.data(), symbols.size());
    std::vector<gr_complex> points(symbols.size());
    for (size_t phase = 0; phase < phases; ++phase) {
        d_shaper.read(
            static_cast<double>(phase) / phases, 0, 0, points.size(), points.data());
        for (size_t i = 0; i < points.size(); ++i) {
            d_envelope[i * phases + phase] = points[i];
        }
    }
    size_t first_peaks = 0;
    for (int sweep = 0; sweep < peak_sweeps; ++sweep) {
        size_t peaks = 0;
        for (size_t i = 0; i + 1 < d_envelope.size(); ++i) {
            const float power = std::norm(d_envelope[i]);
            if (power > limit * limit && power >= std::norm(d_envelope[i + 1])) {
                cancel(i,
                       d_envelope[i] * (1 - peak_target * limit / std::sqrt(power)),
                       symbols);
                ++peaks;
            }
        }
        first_peaks = sweep == 0 ? peaks : first_peaks;
        if (peaks == 0) {
            break;
        }
    }
    return first_peaks;
}

void peak_reducer::cancel(size_t point,
                          gr_complex excess,
                          std::vector<gr_complex>& symbols)
{
    const auto subtract = [=](const std::vector<float>& shape,
                              size_t middle,
                              std::vector<gr_complex>& from) {
        const size_t half = shape.size() / 2;
        const size_t end = std::min(shape.size(), from.size() + half - middle);
        for (size_t i = half - std::min(half, middle); i < end; ++i) {
            from[middle + i - half] -= shape[i] * excess;
        }
    };
    subtract(d_symbols[point % phases], point / phases, symbols);
    subtract(d_pulses[point % phases], point - point % phases, d_envelope);
}

void disperse(gr_complex* symbols, size_t count)
{
    // Bessel's J0 to J4 of 1.4. The tap k places away is j^k times the k-th.
    constexpr std::array<float, 5> bessel = {
        0.5669F, 0.5419F, 0.2074F, 0.0505F, 0.0091F
    };
    constexpr size_t reach = bessel.size() - 1;
    std::vector<gr_complex> padded_symbols(reach);
    padded_symbols.insert(padded_symbols.end(), symbols, symbols + count);
    padded_symbols.resize(padded_symbols.size() + reach);
    for (size_t i = 0; i < count; ++i) {
        const gr_complex* middle = &padded_symbols[i + reach];
        const auto pair = [=](ptrdiff_t k) {
            return bessel[k] * (middle[-k] + middle[k]);
        };
        const gr_complex odd = pair(1) - pair(3);
        symbols[i] =
            pair(0) / 2.0F - pair(2) + pair(4) + gr_complex(-odd.imag(), odd.real());
    }
}

} // namespace gr::otfs
