// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/tap_sampler.h"
#include "dsp/elementwise.h"
#include "dsp/periodogram.h"

#include <algorithm>
#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

std::vector<std::vector<float>> delay_doppler_response(const frame_config& frame,
                                                       const channel_state& channel)
{
    const size_t blocks = frame.doppler_bins();
    periodogram spectra(blocks);
    tap_sampler sampler(frame);
    sampler.load(channel, 0);
    tap_sampler::require_gain(sampler.amplitude());
    aligned_vector<float> taps(sampler.delays().size() * 2 * padded(blocks));
    sampler.sample(0, sampler.amplitude(), taps.data());

    // A Hann window gathers two thirds of the blocks' gain.
    const auto scale = static_cast<float>(std::pow(sampler.amplitude(), 2) * 1.5 /
                                          static_cast<double>(blocks + 1));
    std::vector response(frame.max_delay() + 1, std::vector<float>(spectra.bins()));
    std::vector<gr_complex> gains(blocks);
    for (size_t tap = 0; tap < sampler.delays().size(); ++tap) {
        join(&taps[tap * 2 * padded(blocks)], padded(blocks), gains.data(), blocks);
        std::vector<float>& row = response[sampler.delays()[tap]];
        spectra.measure(gains.data(), 1, row.data());
        std::rotate(
            row.begin(), row.begin() + static_cast<ptrdiff_t>(row.size() / 2), row.end());
        for (float& power : row) {
            power *= scale;
        }
    }
    return response;
}

} // namespace gr::otfs
