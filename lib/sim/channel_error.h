// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/tap_sampler.h"

namespace gr::otfs {

//! Both are sums over the taps, and means over a frame's time. NMSE is their ratio.
struct channel_error {
    double error = 0;
    double power = 0; //!< of the true channel
};

class error_sampler
{
public:
    explicit error_sampler(const frame_config& frame) : d_frame(frame), d_sampler(frame)
    {
    }

    void
    add(const channel_state& estimate, const channel_state& truth, channel_error& total);

private:
    void add_taps(const channel_state& channel, float sign);

    frame_config d_frame;
    tap_sampler d_sampler;
    aligned_vector<float> d_taps;
    aligned_vector<float> d_sums; // [row][delay][re, im][padded N]
};

} // namespace gr::otfs
