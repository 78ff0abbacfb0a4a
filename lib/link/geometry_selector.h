// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/link_frame.h"

#include <gnuradio/otfs/modem_config.h>

namespace gr::otfs {

//! What a burst is shaped for, in symbols and in cycles a symbol.
struct path_limits {
    double delay = 0;
    double doppler = 0;
};

/*!
 * Chooses the delay and the Doppler that bursts of air format 2 tolerate, from what the
 * peer measures. It gives nothing in format 1.
 *
 * A narrow geometry hides the paths that it has no room for. So some bursts have the
 * widest, and what those show is forgotten only slowly.
 */
class geometry_selector
{
public:
    explicit geometry_selector(const modem_config& modem);

    void note(const path_spread& measured, double now);
    //! The modem's own tolerances, or more if the channel needs that.
    std::optional<path_limits> widest() const;
    std::optional<path_limits> best() const;
    //! For a full burst: the best, or now and then the widest.
    std::optional<path_limits> choose();

private:
    std::optional<path_limits> d_own;
    std::optional<path_spread> d_held;
    double d_noted_at = 0;
    unsigned d_bursts = 0;
};

} // namespace gr::otfs
