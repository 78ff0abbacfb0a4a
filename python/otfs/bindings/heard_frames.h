// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "batch.h"

namespace gr::otfs::bindings {

//! The arguments of detect() and decode(): a frame or a batch, on one antenna or several.
class heard_frames
{
public:
    heard_frames(const frame_config& frame,
                 const py::object& samples,
                 const py::object& paths,
                 const py::object& noise_var);

    batch frames() const { return d_frames; }

    // Of one frame, with an entry for each antenna.
    std::vector<std::vector<gr_complex>> samples(size_t index) const;
    const std::vector<channel_state>& channels(size_t index) const;
    std::vector<double> noise_vars(size_t index) const;

private:
    void read_axes(bool has_channel_list);
    void read_channels(const py::object& paths);
    void read_noise(const py::object& noise_var);

    dense_array<gr_complex> d_samples;
    size_t d_size;
    batch d_frames;
    size_t d_antennas = 1;
    std::vector<std::vector<channel_state>> d_channels; // for all frames, or for each
    std::vector<double>
        d_noise_vars; // for all, for each frame, or for each antenna of it
};

//! Refuses a list of arrays of different lengths, of which NumPy makes no matrix.
void require_equal_rows(const py::object& samples);

} // namespace gr::otfs::bindings
