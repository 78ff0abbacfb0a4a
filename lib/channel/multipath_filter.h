// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/path_taps.h"
#include "channel/sampled_filter.h"
#include "simd/aligned.h"

#include <optional>

namespace gr::otfs {

/*!
 * Applies paths to a stream. The work is cut into tiles at fixed positions in the frame,
 * so the output is the same to the bit however the input is chunked.
 */
class multipath_filter
{
public:
    explicit multipath_filter(const frame_config& frame);

    //! Restarts the paths' time at the next sample. Earlier samples still arrive.
    void begin_frame(const std::vector<path>& paths);
    //! The same for either form of a channel. A stream keeps to one form.
    void begin_frame(const channel_state& channel);

    //! Forgets the samples that are still on their way.
    void clear_history();

    void process(const gr_complex* in, gr_complex* out, size_t count);

private:
    static constexpr size_t tile = 512;
    static constexpr size_t tile_stride = tile + 2 * chunk;
    // So many paths in a row at one delay are a fading tap. Summing their gains first
    // saves running the delay's pulse for each.
    static constexpr size_t least_fading_paths = 8;

    //! One path, or all the paths of a fading tap.
    struct running_tap {
        std::array<gr_complex, path_taps::max_count> weights;
        size_t taps;
        size_t first_delay;
        size_t first_path;
        size_t paths;
        size_t gains; // where a fading tap's lie in d_gains

        size_t last_delay() const { return first_delay + taps - 1; }
    };

    void tabulate_phasors(const std::vector<path>& paths);
    void keep_history(size_t length);
    void process_in_tile(const gr_complex* in, gr_complex* out, size_t count);
    void sum_gains(const running_tap& tap);
    void add_fading_tap(const running_tap& tap, size_t count);
    float* phasors_of(size_t path) { return &d_phasors[path * 2 * tile_stride]; }
    size_t input_stride() const { return d_history + tile_stride; }

    frame_config d_frame;
    std::vector<path> d_paths;
    std::vector<running_tap> d_taps;
    aligned_vector<float> d_phasors; // one planar tile for each path
    aligned_vector<float> d_gains;   // one for each fading tap
    aligned_vector<float> d_ones;
    aligned_vector<float> d_faded;
    aligned_vector<float> d_input; // planar: the history, then the current run
    aligned_vector<float> d_output;
    size_t d_history = 0;
    uint64_t d_position = 0;
    std::optional<sampled_filter> d_sampled; // which then does all the work
};

} // namespace gr::otfs
