// SPDX-License-Identifier: GPL-3.0-or-later
// The figures of a sounding. Spreads are RMS values about their means. A spread in one
// domain is how fast the channel changes in the other, so both come from the correlation
// of neighbouring values.
#pragma once

#include "modem/measure/sounding.h"

namespace gr::otfs {

//! As a mean over the antennas. One path has that of its gain.
double power_of(const sounding& channel);
//! In symbols, without the pulse's own.
double delay_spread_of(const sounding& channel);
//! In cycles a symbol.
double doppler_spread_of(const sounding& channel);

} // namespace gr::otfs
