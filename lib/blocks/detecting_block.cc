// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/detecting_block.h"

#include "blocks/tag_keys.h"

namespace gr::otfs {

detecting_block::detecting_block(const frame_config& frame,
                                 size_t output_items,
                                 const std::vector<path>& paths,
                                 double noise_var,
                                 const std::string& length_tag_key,
                                 size_t antennas)
    : frame_block_impl(output_items, length_tag_key),
      d_channels(antennas),
      d_noise_vars(antennas),
      d_samples(antennas, std::vector<gr_complex>(frame.samples())),
      d_source(frame, paths, noise_var)
{
    gather_antennas_into(d_samples);
    if (d_source.uses_tags()) {
        start_frames_at(tag_keys::channel);
    }
}

void detecting_block::set_default_noise_var(double noise_var)
{
    d_source.set_default_noise_var(noise_var);
}

void detecting_block::read_channels()
{
    bool has_any = false;
    for (size_t antenna = 0; antenna < d_samples.size(); ++antenna) {
        const bool is_last_chance = !has_any && antenna + 1 == d_samples.size();
        d_channels[antenna] = {};
        if (is_last_chance || d_source.has_channel(frame_tags(antenna))) {
            d_source.read(frame_tags(antenna));
            d_channels[antenna] = d_source.state();
            d_noise_vars[antenna] = d_source.noise_var();
            has_any = true;
        }
    }
}

} // namespace gr::otfs
