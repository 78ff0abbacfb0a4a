// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/models.h"

#include <mutex>

namespace gr::otfs {

//! A channel whose motion any thread may change. A refused change leaves it as it was.
class live_channel_config
{
public:
    explicit live_channel_config(channel_config config) : d_config(std::move(config))
    {
        require_valid(d_config);
    }

    channel_config get() const
    {
        const std::lock_guard lock(d_mutex);
        return d_config;
    }

    void set_speed_kmh(double speed_kmh)
    {
        channel_config changed = get();
        changed.set_speed_kmh(speed_kmh);
        set_doppler_hz(changed.doppler_hz);
    }

    void set_doppler_hz(double doppler_hz)
    {
        set(&channel_config::doppler_hz, doppler_hz);
    }

    void set_targets(const std::vector<channel_config::target>& targets)
    {
        set(&channel_config::targets, targets);
    }

private:
    template <class T>
    void set(T channel_config::*field, const T& value)
    {
        channel_config changed = get();
        changed.*field = value;
        require_valid(changed);
        const std::lock_guard lock(d_mutex);
        d_config.*field = value;
    }

    mutable std::mutex d_mutex;
    channel_config d_config;
};

} // namespace gr::otfs
