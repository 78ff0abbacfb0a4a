// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "bindings.h"

namespace gr::otfs::bindings {

using message_handler = std::function<void(const pmt::pmt_t&)>;

//! A handler for a block's thread that calls function(bytes, metadata).
message_handler packet_handler_for(const std::optional<py::function>& function);
message_handler record_handler_for(const std::optional<py::function>& function);

//! Makes handlers fall silent before the interpreter ends. Once, at import.
void close_handlers_at_exit();

} // namespace gr::otfs::bindings
