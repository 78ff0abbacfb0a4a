// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/capacity.h"

#include "dsp/mixer.h"
#include "simd/kernels.h"

namespace gr::otfs {
namespace {

// Primes, so that no regular spacing of delays or Doppler shifts looks constant.
constexpr size_t sampled_frequencies = 37;
constexpr size_t sampled_times = 31;
// Rayleigh fading costs 2.5 dB of capacity at most, so a stronger burst needs no test.
constexpr double most_fading_loss = 4;

using snr_grid = std::array<float, sampled_times * sampled_frequencies>;

void add_snrs(const antenna_frame& antenna, snr_grid& snrs)
{
    static const auto roots = [] {
        std::array<gr_complex, sampled_frequencies> values;
        for (size_t k = 0; k < values.size(); ++k) {
            values[k] = phasor(two_pi * static_cast<double>(k) / sampled_frequencies);
        }
        return values;
    }();
    const std::vector<int>& delays = antenna.channel->delays();
    const std::vector<gr_complex>& gains = antenna.channel->gains();
    const size_t times = gains.size() / delays.size();
    std::array<gr_complex, std::tuple_size_v<snr_grid>> responses{};
    for (size_t tap = 0; tap < delays.size(); ++tap) {
        std::array<gr_complex, sampled_times> own;
        for (size_t i = 0; i < own.size(); ++i) {
            own[i] = gains[tap * times + (2 * i + 1) * times / (2 * sampled_times)];
        }
        for (size_t k = 0; k < roots.size(); ++k) {
            kernels().add_multiple(own.data(),
                                   roots[k * delays[tap] % roots.size()],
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
    snr_grid snrs{};
    for (const antenna_frame& antenna : heard) {
        add_snrs(antenna, snrs);
    }
    double sum = 0;
    for (const float snr : snrs) {
        sum += std::log2(1 + snr);
    }
    return sum / snrs.size();
}

bool exceeds_capacity(const burst_layout& layout,
                      const payload_mode& mode,
                      const reception& heard)
{
    // The noise is measured in a quarter of the pilots' responses. Allow it three
    // standard errors.
    const double error_db =
        3 * 10 / M_LN10 /
        std::sqrt(static_cast<double>(layout.blocks * layout.window) / 4);
    const double least_snr = std::pow(
        10, (mode.least_snr_db() + payload_mode::shannon_gap_db - error_db) / 10);
    double snr = 0;
    for (const antenna_frame& antenna : heard) {
        const std::vector<gr_complex>& gains = antenna.channel->gains();
        snr += kernels().energy(floats(gains.data()), 2 * gains.size()) *
               static_cast<double>(antenna.channel->delays().size()) /
               static_cast<double>(gains.size()) / antenna.noise_var;
    }
    return snr < most_fading_loss * least_snr &&
           capacity_of(heard) < std::log2(1 + least_snr);
}

} // namespace gr::otfs
