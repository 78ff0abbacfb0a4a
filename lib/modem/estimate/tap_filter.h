// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/tap_table.h"
#include "frame/delay_time_grid.h"
#include "modem/format/block_layout.h"

namespace gr::otfs {

//! Passes a body through a channel, with the detectors' own model of the taps.
class tap_filter
{
public:
    explicit tap_filter(const block_layout& layout);

    //! It must have a tap, and stay until the last apply().
    void load(const channel_state& channel) { d_taps.load({ { &channel } }, 0); }
    void apply(const std::vector<gr_complex>& sent, std::vector<gr_complex>& received);

private:
    block_layout d_layout;
    frame_config d_frame; // in which each block's echoes reach into the next
    tap_table d_taps;
    delay_time_grid d_input;
    delay_time_grid d_output;
    aligned_vector<gr_complex> d_row;
};

} // namespace gr::otfs
