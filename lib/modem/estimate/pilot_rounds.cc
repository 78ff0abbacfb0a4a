// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/pilot_rounds.h"

namespace gr::otfs {

void pilot_rounds::estimate(const std::vector<std::vector<gr_complex>>& heard,
                            double noise_var,
                            const rebuilder& rebuild)
{
    d_channels.clear();
    for (const std::vector<gr_complex>& samples : heard) {
        d_channels.push_back(d_fit.fit_to_pilots(samples.data(), noise_var));
    }
    for (int round = 0; round < d_rounds && !without_pilots(heard, noise_var).empty();
         ++round) {
        rebuild(d_heard, d_data.data());
        for (size_t antenna = 0; antenna < heard.size(); ++antenna) {
            d_channels[antenna] =
                d_fit.fit_to_data(heard[antenna].data(), d_data.data(), noise_var);
        }
    }
}

const reception&
pilot_rounds::without_pilots(const std::vector<std::vector<gr_complex>>& heard,
                             double noise_var)
{
    d_samples.clear();
    d_heard.clear();
    for (size_t antenna = 0; antenna < heard.size(); ++antenna) {
        const channel_state& channel = d_channels[antenna];
        if (energy(channel.gains().data(), channel.gains().size()) > 0) {
            d_samples.push_back(remove_pilots(d_pilots, heard[antenna], channel));
            d_heard.push_back({ d_samples.back().data(), &channel, noise_var });
        }
    }
    return d_heard;
}

} // namespace gr::otfs
