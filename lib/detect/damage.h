// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>

namespace gr::otfs {

/*!
 * The variance of a frame's noise beyond the white noise_var, where interference hit it.
 * Each array has M values for each block, or is null.
 */
struct damage {
    const float* samples = nullptr;
    const float* cells = nullptr; //!< the bins of each block's unitary DFT

    damage from(size_t first) const
    {
        return { samples == nullptr ? nullptr : samples + first,
                 cells == nullptr ? nullptr : cells + first };
    }
};

} // namespace gr::otfs
