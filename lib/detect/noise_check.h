// SPDX-License-Identifier: GPL-3.0-or-later
// Checks of the noise variance that a detector was given, against the residual.
#pragma once

#include "detect/tf_filter.h"

#include <utility>

namespace gr::otfs {

//! The noise variances that agree with the null rows which no path reaches.
std::pair<float, float> noise_var_range(const workspace& work);

/*!
 * The variance nearest to the given one that agrees with the residual's spectrum.
 *
 * \param prior_var the variance of the feedback that left this residual
 */
double checked_noise_var(const workspace& work,
                         const tf_filter::statistics& cells,
                         float prior_var,
                         float intercarrier_power,
                         bool is_coded);

} // namespace gr::otfs
