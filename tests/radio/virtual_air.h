// SPDX-License-Identifier: GPL-3.0-or-later
// One direction of the air between two virtual radios that run at the same time.
#pragma once

#include "virtual_habits.h"

#include <algorithm>
#include <complex>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

namespace virtual_sdr {

using sample = std::complex<float>;

//! A named pipe that carries only the bursts. The receiver adds the silence and the pace.
class air
{
public:
    air(const std::string& pipe, const double& rate)
        : d_pipe(open(pipe.c_str(), O_RDWR | O_NONBLOCK)), d_rate(rate)
    {
        if (d_pipe < 0) {
            throw std::runtime_error("there is no pipe " + pipe);
        }
    }
    ~air() { close(d_pipe); }
    air(const air&) = delete;
    air& operator=(const air&) = delete;

    //! What nobody receives is lost.
    void send(const sample* from, size_t count)
    {
        while (count > 0 && is_ready(POLLOUT, patience_ms)) {
            const size_t sent = samples_in(write(d_pipe, from, count * sizeof(sample)));
            from += sent;
            count -= sent;
        }
    }

    //! Returns how many of the samples, which must be zeros, have passed.
    size_t hear(sample* to, size_t count)
    {
        // A transmitter that the machine holds up must not tear its burst.
        if (is_ready(POLLIN, d_is_in_burst ? patience_ms : 0)) {
            count =
                std::max<size_t>(samples_in(read(d_pipe, to, count * sizeof(sample))), 1);
        }
        d_is_in_burst = std::any_of(to + count - std::min(count, tail_samples),
                                    to + count,
                                    [](sample value) { return value != sample(); });
        const auto earliest = steady::now() - std::chrono::milliseconds(patience_ms);
        d_due = std::max<decltype(d_due)>(d_due, earliest) +
                seconds(static_cast<double>(count) / d_rate);
        std::this_thread::sleep_until(d_due);
        return count;
    }

private:
    static constexpr int patience_ms = 100;
    static constexpr size_t tail_samples = 200; // more zeros than lie within a burst

    static size_t samples_in(ssize_t bytes)
    {
        return std::max<ssize_t>(bytes, 0) / sizeof(sample);
    }

    bool is_ready(short events, int timeout_ms) const
    {
        pollfd wanted{ d_pipe, events, 0 };
        return poll(&wanted, 1, timeout_ms) > 0;
    }

    const int d_pipe;
    const double& d_rate;
    bool d_is_in_burst = false;
    std::chrono::time_point<steady, seconds> d_due;
};

} // namespace virtual_sdr
