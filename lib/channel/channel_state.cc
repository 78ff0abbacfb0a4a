// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/multipath_filter.h"
#include "channel/path_taps.h"
#include "dsp/checks.h"

#include <algorithm>
#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

channel_state::channel_state(std::vector<path> paths) : d_paths(std::move(paths))
{
    require_valid(d_paths);
}

channel_state::channel_state(std::vector<int> delays,
                             std::vector<gr_complex> gains,
                             double start,
                             double spacing)
    : d_delays(std::move(delays)),
      d_gains(std::move(gains)),
      d_start(in_range("start", start, -1e9, 1e9)),
      d_spacing(in_range("spacing", spacing, 1.0, 1e9))
{
    if (d_delays.empty() || d_gains.empty() || d_gains.size() % d_delays.size() != 0) {
        refuse("gains has ",
               d_gains.size(),
               " values for ",
               d_delays.size(),
               " delays; it needs one row of equal length for each, and at least one");
    }
    std::vector<int> sorted = d_delays;
    std::sort(sorted.begin(), sorted.end());
    in_range("a delay", sorted.front(), 0, frame_config::max_delay_bins);
    const auto repeated = std::adjacent_find(sorted.begin(), sorted.end());
    if (repeated != sorted.end()) {
        refuse("delays holds ", *repeated, " twice; they must be distinct");
    }
    for (const gr_complex gain : d_gains) {
        if (!std::isfinite(gain.real()) || !std::isfinite(gain.imag())) {
            refuse("gains holds ", gain, "; they must be finite");
        }
    }
}

std::vector<gr_complex> apply_channel(const frame_config& frame,
                                      const std::vector<gr_complex>& samples,
                                      const std::vector<path>& paths)
{
    return channel_state(paths).apply(frame, samples);
}

std::vector<gr_complex> channel_state::apply(const frame_config& frame,
                                             const std::vector<gr_complex>& samples) const
{
    require_size("samples", samples.size(), frame.samples());
    for (const path& p : d_paths) {
        require_delay_fits(frame, p.delay);
    }
    for (const int delay : d_delays) {
        require_delay_fits(frame, delay);
    }
    multipath_filter filter(frame);
    filter.begin_frame(*this);
    std::vector<gr_complex> received(samples.size());
    filter.process(samples.data(), received.data(), samples.size());
    return received;
}

} // namespace gr::otfs
