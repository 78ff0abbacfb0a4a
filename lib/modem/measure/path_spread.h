// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

//! What a geometry must leave room for.
struct path_spread {
    double delay_span = 0;     //!< symbols from the first path that matters to the last
    double doppler_spread = 0; //!< RMS about its mean, in cycles a symbol
};

//! Of taps at the symbol rate, as a packet burst gives them. \param snr a power ratio
path_spread path_spread_of(const channel_state& channel, double snr);

} // namespace gr::otfs
