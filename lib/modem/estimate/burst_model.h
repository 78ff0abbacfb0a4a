// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/tap_table.h"
#include "modem/format/header.h"

namespace gr::otfs {

//! Makes what a burst's body should look like, from its data and its channel.
class burst_model
{
public:
    explicit burst_model(const burst_layout& layout);

    //! The body as it was sent. Without a header, that part holds only pilots.
    void rebuild(const std::optional<frame_header>& header,
                 const gr_complex* payload_symbols,
                 float pilot_gain,
                 std::vector<gr_complex>& sent);

    //! \param channel with time counted from the body's first symbol
    void set_channel(const channel_state& channel) { d_taps.load({ { &channel } }, 0); }
    void pass(const std::vector<gr_complex>& sent, std::vector<gr_complex>& received);

private:
    burst_layout d_layout;
    std::vector<gr_complex> d_pilots;
    header_encoder d_header;
    zak_transform d_transform;
    frame_config d_frame; // the whole body, with the pilots in its last data row
    tap_table d_taps;
    delay_time_grid d_input;
    delay_time_grid d_output;
    aligned_vector<gr_complex> d_row;
};

} // namespace gr::otfs
