// SPDX-License-Identifier: GPL-3.0-or-later
// What is on the air, as docs/air-format.md states it. Recordings depend on every detail.
#pragma once

#include "dsp/pulse_shapes.h"
#include "modem/format/block_layout.h"
#include "modem/format/packet_geometry.h"

#include <gnuradio/otfs/modem_config.h>
#include <tuple>

namespace gr::otfs {

//! Refuses a field that is out of range. Exported for the Python bindings.
OTFS_API void require_valid(const modem_config& modem);

//! Of packet bursts.
inline pulse_shape pulse_of(int air_format)
{
    return air_format == 1 ? pulse_shape() : pulse_shape{ 0.1, 12 };
}

/*!
 * The parts of a burst, in symbols. The stages read this, and know no format.
 *
 *     lead | periodic | alternating | sync word | ... | guard | body | ending | tail
 *
 * In format 1 the header is in the body's first blocks. In format 2 it follows the sync
 * word. Only users' own frames have an ending, and class envelope describes those.
 */
struct burst_layout : block_layout {
    static constexpr size_t period = 16; //!< of the preamble's first two parts
    static constexpr double max_clock_offset = 100e-6;
    //! With the window and the drift, this lets a receiver finish without a later sample.
    static constexpr size_t tail_margin = 128;
    //! The sum of cache_weight() for which a thread keeps its stages.
    static constexpr size_t cache_capacity = 1U << 18U;

    //! Format 1, with the geometry of `modem`.
    burst_layout(const modem_config& modem); // NOLINT(google-explicit-constructor)
    //! Packets in format 2. Here and below, only the rates of `modem` count.
    burst_layout(const modem_config& modem, const packet_geometry& geometry);
    //! A head of format 2, with its header as the body, until that tells the rest.
    burst_layout(const modem_config& modem, const head_form& form);

    bool is_head() const { return head != nullptr && body_start == header_start; }
    int air_format() const { return head != nullptr ? 2 : 1; }
    std::vector<gr_complex> preamble() const;
    std::vector<gr_complex> sync_word() const;
    //! All before the payload that is the same in each burst, but for the pilots.
    std::vector<gr_complex> known_symbols() const;
    size_t word_end() const { return pulse.reach + 3 * part; }
    size_t samples() const { return symbols * modem.samples_per_symbol; }
    frame_config header_frame() const;
    size_t header_size() const { return head != nullptr ? head->header_bytes : 8; }
    //! Of the payload.
    frame_config frame(int qam = 4) const;
    //! Over that of a data symbol. Null rows and the tail lower it; a user's frame has 1.
    double mean_power() const;
    //! About the memory that its stages take, in symbols.
    size_t cache_weight() const { return body + 2048; }

    //! Among the bursts of one link.
    bool operator==(const burst_layout& other) const
    {
        return std::tie(head, rows, data_rows, blocks, header_blocks) ==
               std::tie(other.head,
                        other.rows,
                        other.data_rows,
                        other.blocks,
                        other.header_blocks);
    }

    modem_config modem;
    pulse_shape pulse;               //!< its reach is also the lead
    const head_form* head = nullptr; //!< in format 2
    size_t part = 0;                 //!< each of the preamble's three
    uint32_t word_seed = 0;
    size_t header_start = 0;
    size_t header_blocks = 0; //!< of the body, before the payload
    size_t body_start = 0;
    size_t ending = 0;
    //! The known symbols nearest to the first pilot, from the first to after the last.
    std::pair<size_t, size_t> reference;
    //! The symbols that share the body's channel, so a filter must take all or none.
    std::pair<size_t, size_t> sounded;
    double max_drift = 0;     //!< of the clocks over the burst, that the receiver follows
    size_t symbols = 0;       //!< in all
    size_t least_symbols = 0; //!< of any burst from the same transmitter

private:
    void place_body(size_t start);
};

} // namespace gr::otfs
