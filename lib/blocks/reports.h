// SPDX-License-Identifier: GPL-3.0-or-later
// The modem's reports as dictionaries, with the keys that docs/reports.md lists. Exported
// for the Python bindings; not public.
#pragma once

#include "blocks/warning_counter.h"

#include <gnuradio/otfs/burst_transmitter.h>
#include <gnuradio/otfs/received_burst.h>
#include <pmt/pmt.h>

namespace gr::otfs {

OTFS_API pmt::pmt_t report_of(const burst_metadata& burst);
OTFS_API pmt::pmt_t report_of(const burst_record& record);
OTFS_API pmt::pmt_t report_of(const receiver_statistics& statistics);
OTFS_API pmt::pmt_t report_of(const transmitter_statistics& statistics);
pmt::pmt_t report_of(const trouble_report& troubles);
pmt::pmt_t report_of(const input_statistics& statistics);
pmt::pmt_t report_of(const frame_statistics& statistics);
//! Adds what a user's own frame has beside its burst's metadata.
OTFS_API pmt::pmt_t with_frame(const pmt::pmt_t& details, const received_frame& frame);

//! Adds the first `rows` rows of the channel's delay-Doppler response, if it has one.
pmt::pmt_t with_response(const pmt::pmt_t& status,
                         const channel_state& channel,
                         const frame_config& frame,
                         size_t rows,
                         double symbol_rate);

//! Seconds for which a block waits on its decoders before it looks for input again.
constexpr double decoder_poll_s = 0.001;
//! Warns of the frames that were dropped since the last call with this counter.
void warn_if_late(const frame_statistics& counters,
                  warning_counter& late,
                  gr::logger& logger);

} // namespace gr::otfs
