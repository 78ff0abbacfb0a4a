// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/burst_layout.h"

#include <gnuradio/otfs/air_config.h>

namespace gr::otfs {

/*!
 * All that a burst of air format 2 holds around a user's frame, in symbols.
 *
 *     head | probe | guard | frame | guard | silence | guard | probe | tail
 *
 * A probe is a chirp that repeats, so a DFT of
 * any period gives the channel's response, whatever the frame holds.
 */
struct envelope {
    //! It shows the noise apart from all that the signal brings, to 4%.
    static constexpr size_t silence = 512;
    static constexpr int samples_per_symbol = 2;

    explicit envelope(const air_config& air);

    //! \param is_known whether the receiver has the frames, and needs no pilots
    burst_layout layout(bool is_known = false) const;

    std::vector<gr_complex> chirp() const;
    size_t probe_symbols() const { return (looks + 2) * period; }

    air_config air;
    size_t window; //!< the guard around the frame
    size_t taps;   //!< that the channel may span: the same, or as many as own pilots show
    size_t period; //!< of the chirp
    size_t looks;  //!< responses that each probe gives
    std::array<size_t, 2> probe_starts{};
    size_t frame_start = 0;
};

} // namespace gr::otfs
