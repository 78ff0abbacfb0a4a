// SPDX-License-Identifier: GPL-3.0-or-later
// Turns what the receiver measured into what it tells its user.
#pragma once

#include "modem/estimate/burst_reader.h"
#include "modem/estimate/second_pass.h"

namespace gr::otfs {

//! \param peak at the link's rate
interference_report interference_of(const modem_config& modem, const spectral_peak& peak);

//! After the first pass: only the interference, and only if that is beyond doubt.
trouble_report diagnose(const burst_layout& layout,
                        const found_burst& burst,
                        const burst_metadata& metadata,
                        const burst_reader& reader);

/*!
 * \param pass over the best beam
 * \param known_blocks from the first, whose data `pass` was given exactly
 */
trouble_report diagnose(const burst_layout& layout,
                        const found_burst& burst,
                        const burst_metadata& metadata,
                        const burst_reader& reader,
                        const second_pass& pass,
                        size_t known_blocks);

} // namespace gr::otfs
