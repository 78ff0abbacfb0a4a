// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/path_taps.h"

#include "dsp/checks.h"
#include "dsp/pulse_shapes.h"

#include <algorithm>

namespace gr::otfs {

path_taps::path_taps(const frame_config& frame, double delay)
    : first(static_cast<int>(delay))
{
    if (delay == first) {
        return;
    }
    int last = first + lag;
    if (delay <= frame.max_delay()) {
        last = std::min(last, frame.max_delay());
    }
    first = std::max(first - lead, 0);
    count = last - first + 1;
    for (int l = first; l <= last; ++l) {
        weights[l - first] = static_cast<float>(pulse_shape().matched(l - delay));
    }
}

void require_valid(const std::vector<path>& paths)
{
    if (paths.size() > channel_state::max_paths) {
        refuse("paths has ",
               paths.size(),
               " entries; it may have at most ",
               channel_state::max_paths);
    }
    constexpr double max_doppler = frame_config::max_samples;
    for (const path& p : paths) {
        if (!std::isfinite(p.gain.real()) || !std::isfinite(p.gain.imag())) {
            refuse("a path's gain is ", p.gain, "; it must be finite");
        }
        in_range<double>("a path's delay", p.delay, 0, frame_config::max_delay_bins);
        in_range("a path's doppler", p.doppler, -max_doppler, max_doppler);
    }
}

void require_delay_fits(const frame_config& frame, double delay)
{
    if (delay > frame.max_delay()) {
        const bool has_null_rows = guard_layout(frame).has_null_rows;
        refuse("the channel has a delay of ",
               delay,
               " samples, past the frame's ",
               frame.max_delay(),
               has_null_rows ? " null rows; raise null_rows to "
                             : " guard samples; raise guard_samples to ",
               std::ceil(delay),
               " or shorten the channel");
    }
}

} // namespace gr::otfs
