// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/multipath_filter.h"
#include "channel/random.h"
#include "channel/replay.h"
#include "channel/trajectory.h"

#include <gnuradio/otfs/channel_config.h>

namespace gr::otfs {

//! Fading and noise on the way to one antenna, frame after frame.
class emulated_channel
{
public:
    //! \param samples_per_symbol as for a replay
    emulated_channel(const frame_config& frame,
                     uint64_t seed,
                     size_t antenna = 0,
                     double samples_per_symbol = 1);

    /*!
     * Draws the next frame's channel. The motion may differ from the last frame's.
     * \param samples how long these paths will be used, if not for a whole frame
     */
    void begin_frame(const channel_config& channel, double noise_var, size_t samples = 0);

    void clear_history() { d_filter.clear_history(); }
    void process(const gr_complex* in, gr_complex* out, size_t count);

    //! The current frame's, with time counted from its first sample.
    const channel_state& state() const { return d_state; }
    //! Of the current frame; see trajectory.
    double time_compression() const { return d_time_compression; }

private:
    std::vector<path> follow_trajectory(const channel_config& channel, size_t samples);
    channel_state play(const channel_config& channel, size_t samples);
    std::vector<path> draw(const channel_config& channel);

    frame_config d_frame;
    uint64_t d_seed;
    size_t d_antenna;
    double d_samples_per_symbol;
    uint64_t d_frames = 0;
    uint64_t d_samples = 0; // before this frame
    uint64_t d_samples_in_frame = 0;
    double d_noise_var = 0;
    channel_state d_state;
    std::vector<double> d_phases; // radians that each continuous path has turned
    std::optional<replay> d_replay;
    std::optional<trajectory> d_trajectory;
    double d_last_doppler_hz = 0;
    double d_time_compression = 0;
    multipath_filter d_filter;
    random_engine d_noise;
};

} // namespace gr::otfs
