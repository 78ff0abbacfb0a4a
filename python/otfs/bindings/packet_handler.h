// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

namespace gr::otfs::bindings {

//! A handler for a block's thread that calls function(bytes, metadata).
std::function<void(const pmt::pmt_t&)> packet_handler_for(const py::function& function);

//! Makes handlers fall silent before the interpreter ends. Once, at import.
void close_handlers_at_exit();

} // namespace gr::otfs::bindings
