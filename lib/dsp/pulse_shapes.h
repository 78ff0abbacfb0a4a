// SPDX-License-Identifier: GPL-3.0-or-later
// Impulse responses, as functions of time.
#pragma once

#include <cstddef>

namespace gr::otfs {

//! A symbol's pulse. Time is in symbols.
struct pulse_shape {
    double roll_off =
        0.25;         //!< the fraction by which its band is wider than the symbol rate
    size_t reach = 8; //!< a transmitter cuts it off so far from its centre

    //! The root raised cosine, whose energy is 1.
    double root(double time) const;
    //! The raised cosine, which is that behind a matched filter. Its peak is 1.
    double matched(double time) const;
    //! The spectrum of that, which is 1 in the middle. The frequency is in symbol rates.
    double spectrum(double frequency) const;
};

/*!
 * A Blackman-windowed sinc that spans `reach` samples on each side. At a reach of 8 it is
 * flat to within -70 dB over the middle 0.7 of the band.
 */
double blackman_sinc(double time, double reach);

//! A low-pass of unit gain by Kaiser's window method, with a stop band 80 dB down.
class kaiser_low_pass
{
public:
    //! The edges are in cycles a sample.
    kaiser_low_pass(double pass_edge, double stop_edge);

    //! Samples on each side, past which it is zero.
    double reach() const { return d_reach; }
    double operator()(double time) const;

private:
    double d_width; // between the two cut-off frequencies
    double d_reach;
};

} // namespace gr::otfs
