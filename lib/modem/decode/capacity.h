// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/reception.h"

namespace gr::otfs {

/*!
 * Shannon's capacity of the sampled channels of all antennas together, in bits a symbol:
 * the mean of log2(1 + SNR) over time and frequency. No code of a higher rate can decode.
 */
double capacity_of(const reception& heard);

} // namespace gr::otfs
