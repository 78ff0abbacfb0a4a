// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/multipath_filter.h"
#include "channel/random.h"

#include <gnuradio/otfs/channel_config.h>

namespace gr::otfs {

//! Fading and noise on a stream, frame after frame.
class emulated_channel
{
public:
    emulated_channel(const frame_config& frame, uint64_t seed);

    //! Draws the next frame's channel. The settings may differ from the last frame's.
    void begin_frame(const channel_config& channel, double noise_var);

    void clear_history() { d_filter.clear_history(); }
    void process(const gr_complex* in, gr_complex* out, size_t count);

    //! The current frame's paths, with time counted from its first sample.
    const std::vector<path>& paths() const { return d_paths; }

private:
    frame_config d_frame;
    uint64_t d_seed;
    uint64_t d_frames = 0;
    uint64_t d_samples_in_frame = 0;
    double d_noise_var = 0;
    std::vector<path> d_paths;
    std::vector<double> d_phases; // radians that each continuous path has turned
    multipath_filter d_filter;
    random_engine d_noise;
};

} // namespace gr::otfs
