// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/damage.h"
#include "dsp/by_antenna.h"

#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

//! What one antenna heard of a frame. Its noise is independent of the others'.
struct antenna_frame {
    const gr_complex* samples;
    const channel_state* channel;
    double noise_var;
    damage damaged{};
};

//! All that a detector is given. What it points to must stay while the detector works.
using reception = by_antenna<antenna_frame>;

//! These refuse sizes that do not fit the frame or each other.
reception reception_of(const frame_config& frame,
                       const std::vector<gr_complex>& samples,
                       const channel_state& channel,
                       double noise_var);
reception reception_of(const frame_config& frame,
                       const std::vector<std::vector<gr_complex>>& samples,
                       const std::vector<channel_state>& channels,
                       const std::vector<double>& noise_vars);

} // namespace gr::otfs
