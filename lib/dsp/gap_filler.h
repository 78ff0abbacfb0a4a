// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::otfs {

/*!
 * Replaces the lost values of several series by their best linear prediction from the
 * nearest others. The series share one autocorrelation, measured on what is not lost.
 * \param values [time][series], as is `is_lost`
 */
void fill_gaps(std::vector<gr_complex>& values,
               const std::vector<bool>& is_lost,
               size_t series);

} // namespace gr::otfs
