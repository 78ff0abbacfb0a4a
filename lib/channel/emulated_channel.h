// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/multipath_filter.h"
#include "channel/random.h"
#include "channel/trajectory.h"

#include <gnuradio/otfs/channel_config.h>

namespace gr::otfs {

//! Fading and noise on the way to one antenna, frame after frame.
class emulated_channel
{
public:
    emulated_channel(const frame_config& frame, uint64_t seed, size_t antenna = 0);

    /*!
     * Draws the next frame's channel. The motion may differ from the last frame's.
     * \param samples how long these paths will be used, if not for a whole frame
     */
    void begin_frame(const channel_config& channel, double noise_var, size_t samples = 0);

    void clear_history() { d_filter.clear_history(); }
    void process(const gr_complex* in, gr_complex* out, size_t count);

    //! The current frame's paths, with time counted from its first sample.
    const std::vector<path>& paths() const { return d_paths; }
    //! Of the current frame; see trajectory.
    double time_compression() const { return d_time_compression; }

private:
    void follow_trajectory(const channel_config& channel, size_t samples);
    void draw(const channel_config& channel);

    frame_config d_frame;
    uint64_t d_seed;
    size_t d_antenna;
    uint64_t d_frames = 0;
    uint64_t d_samples_in_frame = 0;
    double d_noise_var = 0;
    std::vector<path> d_paths;
    std::vector<double> d_phases; // radians that each continuous path has turned
    std::optional<trajectory> d_trajectory;
    double d_last_doppler_hz = 0;
    double d_time_compression = 0;
    multipath_filter d_filter;
    random_engine d_noise;
};

} // namespace gr::otfs
