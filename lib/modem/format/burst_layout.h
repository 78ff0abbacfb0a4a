// SPDX-License-Identifier: GPL-3.0-or-later
// Air format 1, as docs/air-format.md states it. Recordings depend on every detail here.
#pragma once

#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/modem_config.h>
#include <vector>

namespace gr::otfs {

//! Refuses a field that is out of range. Exported for the Python bindings.
OTFS_API void require_valid(const modem_config& modem);

/*!
 * The parts of a burst, in symbols:
 *
 *     lead | periodic | alternating | sync word | guard | header | payload | tail
 *
 * Header and payload form the body: blocks of M symbols, each with a pilot.
 */
struct burst_layout {
    static constexpr size_t pulse_reach = 8; //!< on each side; also the lead
    static constexpr size_t period = 16;     //!< of the preamble's first two parts
    static constexpr float pilot_power = 12; //!< over the mean data symbol's
    //! The Doppler that the receiver follows, in cycles a block.
    static constexpr double max_doppler = 0.35;

    explicit burst_layout(const modem_config& modem);

    std::vector<gr_complex> preamble() const;
    std::vector<gr_complex> sync_word() const;
    //! One for each block of the body.
    std::vector<gr_complex> pilots() const;
    frame_config header_frame() const;

    modem_config modem;
    size_t rows; //!< M
    size_t data_rows;
    size_t window; //!< W: taps that the channel may span, and the guard
    size_t pilot_row;
    size_t part; //!< each of the preamble's three
    size_t header_blocks;
    size_t blocks;
    size_t body;
    size_t body_start;
    double max_drift; //!< of the clocks over the body, that the receiver follows
    size_t symbols;   //!< in all
};

//! The c_init of gold_sequence() for each use but the sync word.
enum class sequence_use : uint32_t { payload = 1, header = 2, pilots = 3 };

//! The pseudo-random bits of 3GPP TS 38.211 section 5.2.1, one to a byte.
std::vector<uint8_t> gold_sequence(uint32_t c_init, size_t count);

inline std::vector<uint8_t> gold_sequence(sequence_use use, size_t count)
{
    return gold_sequence(static_cast<uint32_t>(use), count);
}

//! bits ^= sequence, both one to a byte.
void scramble(std::vector<uint8_t>& bits, const std::vector<uint8_t>& sequence);

} // namespace gr::otfs
