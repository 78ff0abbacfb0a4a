// SPDX-License-Identifier: GPL-3.0-or-later
// Tells echoes from noise, at a constant rate of false alarms.
#pragma once

#include "sense/doppler_map.h"

namespace gr::otfs {

/*!
 * The level in floors above which noise has `rate` peaks in a rectangle, on or off any
 * grid. Its sides are in samples and in radians a sample.
 */
double cfar_level(const ambiguity& lobe, double delays, double dopplers, double rate);

/*!
 * Whether a peak is only part of a ridge, where the floor is higher than elsewhere. Phase
 * noise makes one along Doppler, and clutter that stirs makes one along delay.
 * \param still_power the energy of what stands still at the peak's delay
 */
bool is_on_ridge(const doppler_map& map,
                 const ambiguity& lobe,
                 const doppler_map::cell& peak,
                 double still_power,
                 double level);

} // namespace gr::otfs
