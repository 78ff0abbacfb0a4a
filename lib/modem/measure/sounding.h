// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/by_antenna.h"
#include "dsp/pulse_shapes.h"

#include <gnuradio/gr_complex.h>

namespace gr::otfs {

/*!
 * A burst's channel behind the matched filter, on the burst's own timing and carrier. It
 * has two taps a symbol, since one would fold the pulse's roll-off over.
 */
struct sounding {
    static constexpr size_t taps_per_symbol = 2;

    //! [update][tap], at the input's level. Empty if no channel was seen.
    by_antenna<std::vector<gr_complex>> responses;
    pulse_shape pulse;
    size_t taps = 0;
    size_t updates = 0;
    size_t period = 0;     //!< updates in a whole burst's time
    double spacing = 0;    //!< symbols from one update to the next
    double error = 0;      //!< about the variance of a value
    bool is_known = false; //!< fitted to the whole burst, and not to its pilots alone

    double origin = 0;         //!< the input's time of the first update's first tap
    double symbol_samples = 0; //!< of the input, by the nominal rates
    double drift = 0;          //!< as in burst_timing
    //! Of the oscillator that was taken out: radians at the origin, and for each symbol.
    double phase = 0;
    double step = 0;
};

} // namespace gr::otfs
