// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/channel_state.h>
#include <optional>
#include <pmt/pmt.h>

namespace gr::otfs {

//! The value of an `otfs_channel` tag. docs/blocks.md describes the dictionary.
OTFS_API pmt::pmt_t channel_to_pmt(const channel_state& channel,
                                   std::optional<double> noise_var = std::nullopt);

//! \throws std::invalid_argument for a value of another form
OTFS_API channel_state channel_from_pmt(const pmt::pmt_t& value);

} // namespace gr::otfs
