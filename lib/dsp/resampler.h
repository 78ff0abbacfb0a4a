// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/aligned.h"

#include <cstdint>
#include <functional>
#include <vector>

namespace gr::otfs {

//! A filter whose output can be read at any time, about every `step` input samples.
class resampler
{
public:
    /*!
     * \param pulse  the impulse response at a time in input samples
     * \param reach  input samples on each side, past which the pulse is cut
     * \param phases the times between two samples that are told apart
     */
    resampler(const std::function<double(double)>& pulse,
              size_t reach,
              size_t step,
              size_t phases);

    //! Takes the samples from index `first` on. All others count as zero.
    void load(const gr_complex* samples, size_t count, int64_t first = 0);
    //! The same in pieces. Each follows `done` samples, which `step` must divide.
    void begin_load(size_t count, int64_t first);
    void load_piece(const gr_complex* samples, size_t done, size_t count);

    /*!
     * Writes outputs `first` to `first + count - 1`, where output i lies at the time
     * origin + i * step * (1 + drift). The drift must be small: it is applied in stairs.
     */
    void read(double origin, double drift, size_t first, size_t count, gr_complex* out);

private:
    static constexpr size_t stair = 64; // outputs that share a phase

    void read_stair(double time, size_t skipped, size_t count, gr_complex* out);

    size_t d_reach;
    size_t d_step;
    size_t d_phases;
    size_t d_length;           // taps on each plane, padded
    size_t d_margin;           // zeros at each end of a plane
    std::vector<float> d_taps; // [phase][plane][d_length]
    // Plane p holds every step-th sample from p on, so that outputs fill the lanes.
    aligned_vector<gr_complex> d_planes;
    size_t d_plane_size = 0;
    std::vector<size_t> d_offsets; // floats from a sample in plane 0 to each later one
    int64_t d_first = 0;
};

} // namespace gr::otfs
