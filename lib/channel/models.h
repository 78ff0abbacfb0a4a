// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/channel_config.h>

namespace gr::otfs {

//! Refuses a setting that is out of range. Exported for the Python bindings.
OTFS_API void require_valid(const channel_config& channel);

//! Refuses a channel whose delays reach past the frame's guard.
void require_channel_fits(const frame_config& frame, const channel_config& channel);

} // namespace gr::otfs
