// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/capacity.h"

#include "dsp/mixer.h"
#include "simd/kernels.h"

namespace gr::otfs {
namespace {

// Each time has a comb of frequencies, with an offset of its own. Together they are more
// than any window has taps, so no spacing of two paths looks flat.
constexpr size_t comb_frequencies = 37;
constexpr size_t sampled_times = 31;
constexpr size_t sampled_cells = comb_frequencies * sampled_times;

void add_snrs(const antenna_frame& antenna, std::array<float, sampled_cells>& snrs)
{
    static const auto roots = [] {
        std::array<gr_complex, sampled_cells> values;
        for (size_t k = 0; k < values.size(); ++k) {
            values[k] = phasor(two_pi * static_cast<double>(k) / sampled_cells);
        }
        return values;
    }();
    const std::vector<int>& delays = antenna.channel->delays();
    const std::vector<gr_complex>& gains = antenna.channel->gains();
    const size_t times = gains.size() / delays.size();
    std::array<gr_complex, sampled_cells> responses{};
    for (size_t tap = 0; tap < delays.size(); ++tap) {
        std::array<gr_complex, sampled_times> own;
        // The powers of 3 take every offset but 0, in an order that no Doppler shift
        // follows.
        for (size_t i = 0, offset = 0; i < own.size();
             ++i, offset = std::max<size_t>(3 * offset % sampled_times, 1)) {
            own[i] = gains[tap * times + (2 * i + 1) * times / (2 * sampled_times)] *
                     roots[offset * delays[tap] % sampled_cells];
        }
        for (size_t k = 0; k < comb_frequencies; ++k) {
            kernels().add_multiple(own.data(),
                                   roots[k * sampled_times * delays[tap] % sampled_cells],
                                   &responses[k * own.size()],
                                   own.size());
        }
    }
    for (size_t i = 0; i < snrs.size(); ++i) {
        snrs[i] += std::norm(responses[i]) / static_cast<float>(antenna.noise_var);
    }
}

} // namespace

double capacity_of(const reception& heard)
{
    std::array<float, sampled_cells> snrs{};
    for (const antenna_frame& antenna : heard) {
        add_snrs(antenna, snrs);
    }
    double sum = 0;
    for (const float snr : snrs) {
        sum += std::log2(1 + snr);
    }
    return sum / snrs.size();
}

} // namespace gr::otfs
