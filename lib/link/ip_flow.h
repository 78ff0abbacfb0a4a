// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::otfs {

/*!
 * A hash of an IPv4 or IPv6 packet's addresses and protocol, and for TCP of its ports.
 * Empty for other bytes.
 *
 * UDP's ports are left out: fragments lack them, and would overtake whole datagrams.
 */
std::optional<uint32_t> ip_flow(const std::vector<uint8_t>& packet);

} // namespace gr::otfs
