// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <algorithm>

namespace gr::otfs {

//! Keeps bursts from leaving faster than the air takes them.
class pacing
{
public:
    //! A burst is made this long before the air is free, so that a train has no gaps.
    static constexpr double lead_s = 0.004;

    /*!
     * A long train pauses for 1% of the time. Bursts would otherwise pile up in a radio
     * whose clock is slower than ours, or that once stood still.
     */
    explicit pacing(double pause_s) : d_pause_s(pause_s) {}

    double pause_s() const { return d_pause_s; }
    //! When the next burst may be made.
    double ready_at() const { return d_free_at - lead_s; }

    //! Returns the time at which the burst begins on the air.
    double reserve(double airtime_s, double now)
    {
        constexpr double pauses_per_train = 100;
        if (now > d_free_at + d_pause_s) {
            d_train_began = now;
        }
        const double begins = std::max(now, d_free_at);
        d_free_at = begins + airtime_s;
        if (d_free_at - d_train_began > pauses_per_train * d_pause_s) {
            d_free_at += d_pause_s;
            d_train_began = d_free_at;
        }
        return begins;
    }

private:
    double d_pause_s;
    double d_free_at = 0;
    double d_train_began = 0;
};

} // namespace gr::otfs
