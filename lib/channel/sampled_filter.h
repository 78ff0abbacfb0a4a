// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

//! Applies sampled taps to a stream. The output is the same however that is chunked.
class sampled_filter
{
public:
    //! Restarts the taps' time at the next sample. Earlier samples still arrive.
    void begin_frame(const channel_state& channel);
    void clear_history();
    void process(const gr_complex* in, gr_complex* out, size_t count);

private:
    static constexpr size_t longest_run = 512;
    using plane = std::array<float, longest_run>;

    size_t add_run(const gr_complex* in, size_t count);

    channel_state d_channel;
    std::vector<size_t> d_latest_first; // the taps, in the order that their samples left
    uint64_t d_position = 0;
    std::array<std::vector<float>, 2> d_sums; // planar: the run's output, then its echoes
};

} // namespace gr::otfs
