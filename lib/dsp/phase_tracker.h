// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <vector>

namespace gr::otfs {

//! A noisy reading of a phase.
struct phase_reading {
    float radians;
    float information; //!< one over its variance; zero where there is no reading
};

//! A phase that walks at random, as a free-running oscillator's does.
struct phase_walk {
    double step_variance = 0; //!< square radians from one reading to the next
    std::vector<float> radians;
    double error_variance = 0; //!< of those, on average
};

/*!
 * Follows the phase with a Kalman smoother, at the step variance that makes the readings
 * most likely. The result is empty if they are as likely without any walk.
 */
phase_walk track_phase(const std::vector<phase_reading>& readings);

} // namespace gr::otfs
