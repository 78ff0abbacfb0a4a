// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/burst_layout.h"
#include "modem/measure/deconvolver.h"
#include "modem/measure/delay_axis.h"
#include "modem/measure/sounding.h"

#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

//! Moves each burst's sounding from its own timing and carrier to axes that all share.
class channel_series
{
public:
    explicit channel_series(const burst_layout& layout);

    const burst_layout& layout() const { return d_layout; }
    //! The burst must have that layout, and a number.
    burst_channel add(const sounding& heard, const burst_metadata& burst);

private:
    burst_layout d_layout;
    size_t d_taps;
    delay_axis d_delays;
    by_antenna<deconvolver> d_deconvolvers;
    uint64_t d_gaps = 0;
    std::optional<double> d_reference_hz;
};

} // namespace gr::otfs
