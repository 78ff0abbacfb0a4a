// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/geometry_selector.h"
#include "link/mode_selector.h"
#include "modem/format/burst_plan.h"

namespace gr::otfs {

//! How far the peer's last reports can be trusted.
enum class doubt { none, unanswered, long_unanswered };

//! Chooses each burst's mode, geometry and length.
class burst_planner
{
public:
    struct shape {
        size_t mode; //!< among the selector's
        transmitter_config settings;
        burst_plan plan;
        size_t room; //!< bytes for segments
    };

    burst_planner(const modem_config& modem, const link_config& config);

    //! Of a full burst.
    double burst_s() const { return d_burst_s; }
    shape choose(size_t waiting_bytes, doubt level);
    double airtime_s(const shape& chosen, size_t segment_bytes) const;

    mode_selector modes;
    geometry_selector geometry;

private:
    shape shape_of(size_t mode, const std::optional<path_limits>& limits) const;
    size_t room_within(const burst_plan& plan, size_t symbols) const;

    modem_config d_modem;
    double d_burst_s;
    size_t d_overhead_bytes;
};

} // namespace gr::otfs
