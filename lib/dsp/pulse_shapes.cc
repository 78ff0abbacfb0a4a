// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/pulse_shapes.h"

#include <algorithm>
#include <boost/math/special_functions/sinc.hpp>
#include <cmath>

namespace gr::otfs {
namespace {

constexpr double stop_band_db = 80;

double sinc(double x) { return boost::math::sinc_pi(M_PI * x); }

} // namespace

double pulse_shape::matched(double time) const
{
    // The form without a pole at time = 1 / (2 * roll_off).
    return sinc(time) * M_PI / 4 *
           (sinc(roll_off * time + 0.5) + sinc(roll_off * time - 0.5));
}

double pulse_shape::spectrum(double frequency) const
{
    const double slope = (std::abs(frequency) - 0.5) / roll_off;
    return (1 - std::sin(M_PI * std::clamp(slope, -0.5, 0.5))) / 2;
}

double pulse_shape::root(double time) const
{
    // The inverse transform of the spectrum's flat part and its two slopes: no poles.
    const auto slope = [&](double side) {
        return sinc(roll_off * time + side / 4) * std::cos(M_PI * (time + side / 4));
    };
    return (1 - roll_off) * sinc((1 - roll_off) * time) +
           roll_off * (slope(1) + slope(-1));
}

double blackman_sinc(double time, double reach)
{
    const double angle = M_PI * time / reach;
    return sinc(time) * (0.42 + 0.5 * std::cos(angle) + 0.08 * std::cos(2 * angle));
}

// The length and the window's shape follow Kaiser's empirical formulas.
kaiser_low_pass::kaiser_low_pass(double pass_edge, double stop_edge)
    : d_width(pass_edge + stop_edge),
      d_reach((stop_band_db - 7.95) / (14.36 * (stop_edge - pass_edge)) / 2)
{
}

double kaiser_low_pass::operator()(double time) const
{
    constexpr double beta = 0.1102 * (stop_band_db - 8.7);
    static const double peak = std::cyl_bessel_i(0, beta);
    const double inside = 1 - std::pow(time / d_reach, 2);
    return inside < 0 ? 0
                      : d_width * sinc(d_width * time) *
                            std::cyl_bessel_i(0, beta * std::sqrt(inside)) / peak;
}

} // namespace gr::otfs
