// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/path_taps.h"
#include "simd/aligned.h"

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

    //! Forgets the samples that are still on their way.
    void clear_history();

    void process(const gr_complex* in, gr_complex* out, size_t count);

private:
    static constexpr size_t tile = 512;
    static constexpr size_t tile_stride = tile + chunk;

    struct running_path {
        std::array<gr_complex, path_taps::max_count> weights;
        size_t taps;
        size_t first_delay;
        double angular_doppler;
    };

    void keep_history(size_t length);
    void process_in_tile(const gr_complex* in, gr_complex* out, size_t count);
    size_t input_stride() const { return d_history + tile_stride; }

    frame_config d_frame;
    std::vector<running_path> d_paths;
    aligned_vector<float> d_phasors; // one planar tile for each path
    aligned_vector<float> d_input;   // planar: the history, then the current run
    aligned_vector<float> d_output;
    size_t d_history = 0;
    uint64_t d_position = 0;
};

} // namespace gr::otfs
