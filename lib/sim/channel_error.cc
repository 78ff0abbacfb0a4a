// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/channel_error.h"

#include "simd/kernels.h"

namespace gr::otfs {
namespace {

constexpr size_t sampled_rows =
    4; // of each block, which hold any Doppler that pilots show

} // namespace

void error_sampler::add(const channel_state& estimate,
                        const channel_state& truth,
                        channel_error& total)
{
    const auto times = static_cast<double>(sampled_rows * d_frame.doppler_bins());
    d_sums.assign(
        sampled_rows * (d_frame.max_delay() + 1) * 2 * padded(d_frame.doppler_bins()), 0);
    add_taps(truth, 1);
    total.power += kernels().energy(d_sums.data(), d_sums.size()) / times;
    add_taps(estimate, -1);
    total.error += kernels().energy(d_sums.data(), d_sums.size()) / times;
}

void error_sampler::add_taps(const channel_state& channel, float sign)
{
    const size_t width = 2 * padded(d_frame.doppler_bins());
    d_sampler.load(channel, 0);
    const std::vector<int>& delays = d_sampler.delays();
    d_taps.resize(delays.size() * width);
    for (size_t i = 0; i < sampled_rows && !delays.empty(); ++i) {
        d_sampler.sample((static_cast<double>(i) + 0.5) * d_frame.block_samples() /
                             sampled_rows,
                         1,
                         d_taps.data());
        for (size_t tap = 0; tap < delays.size(); ++tap) {
            float* const sums =
                &d_sums[(i * (d_frame.max_delay() + 1) + delays[tap]) * width];
            kernels().blend(1, sums, sign, &d_taps[tap * width], sums, width);
        }
    }
}

} // namespace gr::otfs
