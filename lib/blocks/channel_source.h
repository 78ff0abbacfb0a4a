// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <atomic>
#include <gnuradio/otfs/channel_state.h>
#include <gnuradio/tags.h>

namespace gr::otfs {

//! Gives a detector block each frame's channel: from its tag, or the fixed paths.
class channel_source
{
public:
    channel_source(const frame_config& frame,
                   const std::vector<path>& fixed_paths,
                   double noise_var);

    bool uses_tags() const { return d_uses_tags; }

    //! Safe to call while the flowgraph runs.
    void set_default_noise_var(double noise_var);

    bool has_channel(const std::vector<gr::tag_t>& tags) const;
    //! Reads a frame's tags, whose offsets count from its start. Throws if none serves.
    void read(const std::vector<gr::tag_t>& tags);

    const channel_state& state() const { return d_state; }
    double noise_var() const { return d_noise_var; }

private:
    bool d_uses_tags;
    channel_state d_state;
    double d_noise_var = 0;
    std::atomic<double> d_default_noise_var{ 0 };
};

} // namespace gr::otfs
