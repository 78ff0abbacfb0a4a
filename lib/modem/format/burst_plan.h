// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/header.h"

#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs {

//! The bursts that a transmitter picks from in one mode. Format 1 has only one.
class burst_plan
{
public:
    //! \throws std::invalid_argument
    burst_plan(const modem_config& modem, const payload_mode& mode);
    //! With the mode and the tolerances of `config`.
    burst_plan(const modem_config& modem, const transmitter_config& config);

    //! Adds the zeros that burst_transmitter::modulate() needs behind a frame's bytes.
    static void
    pad(const modem_config& modem, std::vector<uint8_t>& frame, size_t frame_bytes)
    {
        frame.resize(modem.air_format == 1 ? frame_bytes : frame.size());
    }

    //! That the longest holds.
    size_t frame_bytes() const { return d_choices.back().bytes; }
    //! The most that a burst of no more symbols holds, or 0.
    size_t bytes_within(size_t symbols) const;
    const burst_layout& longest() const { return d_choices.back().layout; }
    //! The shortest that holds so many bytes, or else the longest.
    const burst_layout& layout_for(size_t bytes) const;

private:
    struct choice {
        size_t bytes;
        burst_layout layout;
    };

    std::vector<choice> d_choices; // the shortest first
};

//! Returns `modem`, for a part that takes only format 1. \throws std::invalid_argument
const modem_config& of_format_1(const modem_config& modem, const char* part);

//! \param argument as an error names the code rate
payload_mode packet_mode(const modem_config& modem,
                         int qam,
                         const std::string& code_rate,
                         const char* argument = "code_rate");

} // namespace gr::otfs
