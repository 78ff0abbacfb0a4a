// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/workspace.h"

namespace gr::otfs {

/*!
 * Each block with some rows of its neighbours at both ends, for frames whose blocks
 * spill. That makes it a block with null rows to the banded filter. It leaves out the
 * samples that depend on rows further away, and the rows in the middle hardly miss those.
 */
class block_context
{
public:
    //! \param margin rows at each end
    block_context(const frame_config& frame, size_t margin);

    //! Which of a block's rows stands at this place, and of which neighbour.
    std::pair<size_t, ptrdiff_t> row_at(size_t place) const;
    //! Takes the loaded frame's channel.
    void load_taps(const workspace& work);
    //! Copies the rows of a grid, and those around them. Its rows go to their own places.
    void extend(delay_time_grid& from, delay_time_grid& to) const;

    std::vector<tap_row> taps;
    delay_time_grid residual;
    delay_time_grid
        root_weights; //!< 0 for the samples that are left out, and 1 for the rest

private:
    const float*
    shifted_segment(const workspace& work, const tap_row& row, ptrdiff_t count);

    size_t d_rows;
    size_t d_margin;
    std::vector<size_t> d_offsets;
    std::vector<aligned_vector<float>>
        d_segments; // with each block's neighbour in its lane
    size_t d_used_segments = 0;
};

} // namespace gr::otfs
