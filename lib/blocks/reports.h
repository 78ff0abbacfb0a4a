// SPDX-License-Identifier: GPL-3.0-or-later
// The modem's reports as dictionaries, with the keys that docs/reports.md lists. Exported
// for the Python bindings; not public.
#pragma once

#include <gnuradio/otfs/burst_transmitter.h>
#include <gnuradio/otfs/received_burst.h>
#include <pmt/pmt.h>

namespace gr::otfs {

OTFS_API pmt::pmt_t report_of(const burst_metadata& burst);
OTFS_API pmt::pmt_t report_of(const receiver_statistics& statistics);
OTFS_API pmt::pmt_t report_of(const transmitter_statistics& statistics);
pmt::pmt_t report_of(const trouble_report& troubles);
pmt::pmt_t report_of(const input_statistics& statistics);
pmt::pmt_t report_of(const frame_statistics& statistics);

} // namespace gr::otfs
