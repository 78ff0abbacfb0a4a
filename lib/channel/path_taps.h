// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/mixer.h"
#include "frame/guard.h"

#include <array>
#include <cmath>
#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

//! The taps that one path touches.
struct path_taps {
    static constexpr int lead = 4; //!< taps before floor(delay)
    static constexpr int lag = 5;  //!< taps after it
    static constexpr size_t max_count = lead + 1 + lag;

    //! The pulse is cut at delay 0, and at the guard's end if the path lies within it.
    path_taps(const frame_config& frame, double delay);

    int first = 0;
    size_t count = 1;
    std::array<float, max_count> weights{ 1 };
};

//! A model's delay in samples: rounded, or made late enough for its pulse's lead.
inline double model_delay(double exact, bool is_fractional)
{
    return is_fractional ? exact + path_taps::lead : std::round(exact);
}

//! A path's Doppler in radians a sample.
inline double angular_doppler(const frame_config& frame, const path& path)
{
    return two_pi * path.doppler / doppler_period(frame);
}

//! Refuses values that are not finite, negative delays and too many paths.
void require_valid(const std::vector<path>& paths);

//! Refuses a delay past the guard.
void require_delay_fits(const frame_config& frame, double delay);

} // namespace gr::otfs
