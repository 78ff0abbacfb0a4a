// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <gnuradio/otfs/api.h>
#include <optional>
#include <string>

namespace gr::otfs {

//! \brief What one end of a two-way link chooses. `link_id` and `half_duplex` must match
//! the peer's.
struct link_config {
    static constexpr size_t max_packet_bytes = 65535;

    int link_id = 0; //!< 0 to 65535. Bursts with another are ignored.
    //! These fix this end's mode. The link chooses what is left empty.
    std::optional<int> qam{};
    std::optional<std::string> code_rate{};
    int retries = 10;             //!< 0 to 100: how often lost data is sent again
    bool half_duplex = false;     //!< the ends take turns, which needs air format 2
    std::optional<int> station{}; //!< 1 to 65535: this end's number, or else a random one
    std::optional<int> peer{};    //!< the only station that this end pairs with
};

//! Refuses a field that is out of range.
OTFS_API void require_valid(const link_config& config);

} // namespace gr::otfs
