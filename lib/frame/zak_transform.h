// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/delay_time_grid.h"
#include "frame/row_transform.h"

namespace gr::otfs {

//! Between the delay-Doppler grid and time samples: a unitary transform along each delay
//! row.
class zak_transform
{
public:
    explicit zak_transform(const frame_config& frame);

    //! M' x N symbols to a frame's samples.
    void modulate(const gr_complex* symbols, gr_complex* samples);

    //! A frame's samples to the first `rows` rows of the grid.
    void demodulate(const gr_complex* samples, gr_complex* grid, size_t rows);

private:
    frame_config d_frame;
    row_transform d_transform;
    delay_time_grid d_grid;
    aligned_vector<gr_complex> d_doppler_row;
    aligned_vector<gr_complex> d_time_row;
};

} // namespace gr::otfs
