// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/sequences.h"

#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/frame_config.h>
#include <vector>

namespace gr::otfs {

//! A body as the estimators see it: equal blocks, each of which shows the channel once.
struct block_layout {
    static constexpr float pilot_power = block_pilot_power;
    //! The Doppler that the receiver follows, in cycles a block.
    static constexpr double max_doppler = 0.35;

    //! Zero-padded blocks, each with a pilot in the middle of its null rows.
    static block_layout with_pilots(size_t rows, size_t null_rows, size_t blocks);
    //! Any `symbols` that the receiver knows, in blocks of `rows` or a window.
    static block_layout known(size_t symbols, size_t rows, size_t window);
    //! The same for a frame's samples, in blocks that suit it.
    static block_layout known(const frame_config& frame, size_t window);

    bool has_pilots() const { return pilot_row < rows; }
    //! One for each block, or none.
    std::vector<gr_complex> pilots() const;
    //! From here to a block's end, nothing unknown was sent or arrives.
    size_t quiet_row() const { return has_pilots() ? pilot_row : 0; }
    size_t quiet_rows() const { return rows - quiet_row(); }

    size_t rows;      //!< M
    size_t data_rows; //!< that hold what the receiver does not know
    size_t window;    //!< W: taps that the channel may span
    size_t pilot_row;
    size_t blocks;
    size_t body; //!< symbols in all blocks
};

} // namespace gr::otfs
