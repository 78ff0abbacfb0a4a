// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/reception.h"

namespace gr::otfs {

reception reception_of(const frame_config& frame,
                       const std::vector<gr_complex>& samples,
                       const channel_state& channel,
                       double noise_var)
{
    require_size("samples", samples.size(), frame.samples());
    return { { samples.data(), &channel, noise_var } };
}

reception reception_of(const frame_config& frame,
                       const std::vector<std::vector<gr_complex>>& samples,
                       const std::vector<channel_state>& channels,
                       const std::vector<double>& noise_vars)
{
    const size_t antennas =
        in_range<size_t>("the number of antennas", samples.size(), 1, max_antennas);
    for (const auto& [name, count] :
         { std::pair("channels", channels.size()),
           std::pair("noise variances", noise_vars.size()) }) {
        if (count != antennas) {
            refuse("there are samples of ",
                   antennas,
                   " antennas and ",
                   count,
                   " ",
                   name,
                   "; each antenna needs one");
        }
    }
    reception heard;
    for (size_t i = 0; i < antennas; ++i) {
        if (samples[i].size() != frame.samples()) { // only then is its name worth making
            require_size(
                text("samples[", i, "]").c_str(), samples[i].size(), frame.samples());
        }
        heard.push_back({ samples[i].data(), &channels[i], noise_vars[i] });
    }
    return heard;
}

} // namespace gr::otfs
