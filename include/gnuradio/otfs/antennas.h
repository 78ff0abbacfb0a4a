// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::otfs {

//! The most receive antennas that anything takes. They must share one clock.
constexpr int max_antennas = 4;

} // namespace gr::otfs
