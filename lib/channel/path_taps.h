// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <cmath>
#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

constexpr double two_pi = 2 * M_PI;

//! The raised-cosine pulse of roll-off 0.25, at `t` symbols from its peak.
double raised_cosine(double t);

//! The taps that one path touches.
struct path_taps {
    static constexpr int lead = 4; //!< taps before floor(delay)
    static constexpr int lag = 5;  //!< taps after it
    static constexpr size_t max_count = lead + 1 + lag;

    //! The pulse is cut at delay 0, and at the null rows if the path lies within them.
    path_taps(const frame_config& frame, double delay);

    int first = 0;
    size_t count = 1;
    std::array<float, max_count> weights{ 1 };
};

//! A path's Doppler in radians a sample.
inline double angular_doppler(const frame_config& frame, const path& path)
{
    return two_pi * path.doppler / static_cast<double>(frame.samples());
}

//! exp(j * angle), reduced in double precision.
inline gr_complex phasor(double angle) { return gr_complex(std::polar(1.0, angle)); }

//! Writes exp(j * step * i) for i < count as planar values.
void fill_phasors(double step, float* out, size_t stride, size_t count);

//! Refuses values that are not finite, negative delays and too many paths.
void require_valid(const std::vector<path>& paths);

//! Refuses a delay past the null rows.
void require_delay_fits(const frame_config& frame, double delay);

} // namespace gr::otfs
