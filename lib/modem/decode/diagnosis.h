// SPDX-License-Identifier: GPL-3.0-or-later
// Turns what the receiver measured into what it tells its user. It only reads.
#pragma once

#include "modem/estimate/burst_state.h"

#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

//! \param peak at the link's rate
interference_report interference_of(const modem_config& modem, const spectral_peak& peak);

//! These two take a model of any round.
std::optional<interference_report> strongest_interference(const burst_layout& layout,
                                                          const found_burst& found,
                                                          const burst_state& burst);
//! The SNRs and the power. \param mean_power of the burst, where a data symbol has 1
void write_levels(const burst_state& burst, double mean_power, burst_metadata& metadata);

//! Takes a model that was fitted to the data.
trouble_report
diagnose(const burst_layout& layout, const found_burst& found, const burst_state& burst);

} // namespace gr::otfs
