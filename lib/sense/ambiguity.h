// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sense/correlator.h"

namespace gr::otfs {

//! The main lobe of a signal's ambiguity function, with delay and Doppler taken apart.
class ambiguity
{
public:
    explicit ambiguity(correlator& signal);

    const std::vector<gr_complexd>& autocorrelation() const { return d_autocorrelation; }
    //! That over the energy, at any lag, and its first and second derivatives.
    std::array<gr_complexd, 3> shape_at(double lag) const;

    //! RMS values about their means, in radians a sample and in samples.
    double bandwidth() const { return d_bandwidth; }
    double duration() const { return d_duration; }
    //! The resolutions: from the peak to the first null, were the signal rectangular.
    double delay_cell() const { return cell / d_bandwidth; }
    double doppler_cell() const { return cell / d_duration; }

private:
    static constexpr double cell = 1.8138; // 2 pi / sqrt(12)

    gr_complexd value_at(double lag) const;

    std::vector<gr_complexd> d_autocorrelation;
    double d_bandwidth;
    double d_duration = 0;
};

//! Samples between the points from which a derivative by delay is taken.
constexpr double delay_nudge = 1.0 / 32;

} // namespace gr::otfs
