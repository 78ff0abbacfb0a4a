// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/header.h"
#include "modem/measure/sounding.h"
#include "modem/measure/spreads.h"

#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

//! What a decoding thread measures of one burst, for its record.
struct burst_measurement : burst_figures {
    //! Of a burst that holds the test pattern, even if its own header was lost.
    std::optional<frame_header> pattern;
    bool is_wrong = false; //!< its bytes are not the pattern's, whatever the code says
    bool is_cut = false;   //!< by the input's end, so it says nothing of the air
    sounding channel;
    std::optional<double> gain; //!< its power, which no sampling phase lessens

    void take(sounding fitted, double symbol_rate)
    {
        channel = std::move(fitted);
        if (!channel.responses.empty()) {
            gain = power_of(channel);
            delay_spread_ns = 1e9 * delay_spread_of(channel) / symbol_rate;
            doppler_spread_hz = doppler_spread_of(channel) * symbol_rate;
        }
    }
};

struct measured_burst : received_burst {
    burst_layout layout{ modem_config() };
    burst_measurement measured;
};

} // namespace gr::otfs
