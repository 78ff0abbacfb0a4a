// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "frame/sequences.h"

#include <array>
#include <gnuradio/otfs/frame_config.h>

namespace gr::otfs {

/*!
 * The head that begins each burst of air format 2: a preamble, and a header with its
 * training added to it. The sync word tells the forms apart.
 */
struct head_form {
    size_t part; //!< of the preamble
    sequence_use word;
    int rows; //!< these three shape the header's frame
    int blocks;
    int null_rows;
    size_t header_bytes;
    double least_snr; //!< payload_mode's, of the weakest mode whose header it carries

    frame_config header_frame() const { return frame_config(rows, blocks, null_rows); }
    size_t header_symbols() const { return static_cast<size_t>(rows) * blocks; }
    //! It has half of the header's power.
    std::vector<gr_complex> training() const
    {
        return qpsk_of(gold_sequence(sequence_use::training, 2 * header_symbols()), 0.5);
    }
};

inline constexpr std::array<head_form, 3> head_forms = {
    { { 128, sequence_use::short_sync_word, 160, 2, 20, 11, 1 },
      { 256, sequence_use::sync_word, 192, 6, 64, 17, 1 },
      { 512, sequence_use::long_sync_word, 256, 14, 64, 11, 0 } }
};
inline constexpr const head_form& short_head = head_forms[0];
inline constexpr const head_form& usual_head = head_forms[1];
inline constexpr const head_form& long_head = head_forms[2];

} // namespace gr::otfs
