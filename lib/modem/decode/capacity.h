// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/header.h"

namespace gr::otfs {

/*!
 * Shannon's capacity of the sampled channels of all antennas together, in bits a symbol:
 * the mean of log2(1 + SNR) over time and frequency. No code of a higher rate can decode.
 */
double capacity_of(const reception& heard);

//! Whether a burst surely cannot decode through these estimates of its channels.
bool exceeds_capacity(const burst_layout& layout,
                      const payload_mode& mode,
                      const reception& heard);

} // namespace gr::otfs
