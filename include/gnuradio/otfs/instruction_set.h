// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/api.h>
#include <string>
#include <vector>

namespace gr::otfs {

//! The instruction sets that this build and this processor share, fastest first.
OTFS_API std::vector<std::string> instruction_sets();

//! The one in use: the fastest, unless the environment variable OTFS_SIMD names another.
OTFS_API std::string instruction_set();

//! Switches the whole process to one of instruction_sets().
OTFS_API void set_instruction_set(const std::string& name);

} // namespace gr::otfs
