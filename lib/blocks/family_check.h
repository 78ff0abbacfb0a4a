// SPDX-License-Identifier: GPL-3.0-or-later
// The blocks for frames and those for packets have the same ports, but do not mix.
#pragma once

#include "modem/format/burst_layout.h"

#include <gnuradio/logger.h>
#include <gnuradio/otfs/received_burst.h>
#include <gnuradio/tags.h>

namespace gr::otfs {

//! Whether these are a burst's symbols, and not a plain frame's.
bool begins_with_preamble(const std::vector<gr_complex>& symbols);

//! Tells the user of a block that searches for bursts, once, if it is fed something else.
class family_check
{
public:
    explicit family_check(const burst_layout& layout);

    void note_tags(const std::vector<gr::tag_t>& tags);
    void check(const input_statistics& seen, bool has_ended, gr::logger& logger);

private:
    bool d_takes_frames;
    uint64_t d_patience; // samples
    bool d_saw_frame_tags = false;
    bool d_has_warned = false;
};

} // namespace gr::otfs
