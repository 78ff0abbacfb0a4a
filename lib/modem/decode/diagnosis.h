// SPDX-License-Identifier: GPL-3.0-or-later
// Turns what the receiver measured into what it tells its user. It only reads.
#pragma once

#include "modem/estimate/burst_state.h"

#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

//! \param peak at the link's rate
interference_report interference_of(const modem_config& modem, const spectral_peak& peak);

//! These two take a model of any round. The SNRs are empty for one antenna.
std::optional<interference_report> strongest_interference(const burst_layout& layout,
                                                          const found_burst& found,
                                                          const burst_state& burst);
std::vector<double> antenna_snrs_db(const burst_state& burst);

//! Takes a model that was fitted to the data.
trouble_report
diagnose(const burst_layout& layout, const found_burst& found, const burst_state& burst);

} // namespace gr::otfs
