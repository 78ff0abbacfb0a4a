// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/channel_source.h"
#include "blocks/frame_block_impl.h"

namespace gr::otfs {

//! A frame block whose inputs are each antenna's samples, with their channels.
class detecting_block : public frame_block_impl
{
protected:
    detecting_block(const frame_config& frame,
                    size_t output_items,
                    const std::vector<path>& paths,
                    double noise_var,
                    const std::string& length_tag_key,
                    size_t antennas);

    //! Safe to call while the flowgraph runs.
    void set_default_noise_var(double noise_var);
    //! Fills d_channels and d_noise_vars. An antenna without a tag gets no channel, if
    //! another has one.
    void read_channels();

    std::vector<channel_state> d_channels;
    std::vector<double> d_noise_vars;
    std::vector<std::vector<gr_complex>> d_samples;

private:
    channel_source d_source;
};

} // namespace gr::otfs
