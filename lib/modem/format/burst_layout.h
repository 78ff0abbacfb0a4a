// SPDX-License-Identifier: GPL-3.0-or-later
// What is on the air, as docs/air-format.md states it. Recordings depend on every detail.
#pragma once

#include "frame/sequences.h"
#include "modem/format/block_layout.h"

#include <gnuradio/otfs/modem_config.h>

namespace gr::otfs {

//! Refuses a field that is out of range. Exported for the Python bindings.
OTFS_API void require_valid(const modem_config& modem);

/*!
 * The parts of a burst, in symbols:
 *
 *     lead | periodic | alternating | sync word | head | body | ending | tail
 *
 * In format 1 the head is a guard, the body holds the header and the payload, and there
 * is no ending. Class envelope describes format 2.
 */
struct burst_layout : block_layout {
    static constexpr size_t pulse_reach = 8; //!< on each side; also the lead
    static constexpr size_t period = 16;     //!< of the preamble's first two parts
    static constexpr double max_clock_offset = 100e-6;
    //! With the window and the drift, this lets a receiver finish without a later sample.
    static constexpr size_t tail_margin = 128;

    //! Format 1.
    burst_layout(const modem_config& modem); // NOLINT(google-explicit-constructor)
    //! Leaves all but the body for the caller to set.
    explicit burst_layout(const block_layout& blocks) : block_layout(blocks) {}

    std::vector<gr_complex> preamble() const;
    std::vector<gr_complex> sync_word() const;
    size_t word_end() const { return pulse_reach + 3 * part; }
    size_t samples() const { return symbols * modem.samples_per_symbol; }
    frame_config header_frame() const;
    //! Over that of a data symbol. Null rows and the tail lower it; a user's frame has 1.
    double mean_power() const;

    modem_config modem; //!< in format 2, only its rates count
    size_t part = 0;    //!< each of the preamble's three
    uint32_t word_seed = 0;
    size_t header_blocks = 0; //!< of the body
    size_t body_start = 0;
    size_t ending = 0;
    //! The symbols that share the body's channel, so a filter must take all or none.
    std::pair<size_t, size_t> sounded;
    double max_drift = 0; //!< of the clocks over the burst, that the receiver follows
    size_t symbols = 0;   //!< in all
};

} // namespace gr::otfs
