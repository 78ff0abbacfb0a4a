// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/code_rate.h"
#include "fec/ldpc_code.h"

#include <gnuradio/otfs/pilot_config.h>

namespace gr::otfs {

/*!
 * How codewords fill a frame: as many as bring their length nearest to 4096 bits (more
 * below rate 1/3), the first few one bit longer where that does not divide, and all
 * interleaved over the whole frame. Recordings depend on every detail here.
 */
class frame_code
{
public:
    //! \throws std::invalid_argument for too small a frame
    frame_code(const frame_config& frame,
               ldpc_rate rate,
               const std::optional<pilot_config>& pilots = {});

    //! Of a frame with so many coded bits, or 0 if it is too small.
    static size_t info_bytes(size_t bits, ldpc_rate rate);

    const ldpc_code& code() const { return d_code; }
    size_t words() const { return d_words; }
    size_t info_bits() const { return d_words * d_code.info_bits(); }

    //! The index among the frame's coded bits at which a word starts, or the last one
    //! ends.
    size_t word_start(size_t word) const;

    //! For each coded bit, its place among the frame's bits in the order of map_bits().
    std::vector<uint32_t> interleaver() const;

private:
    std::optional<pilot_config> d_pilots; // whose data cells it fills
    size_t d_bits;
    size_t d_words;
    ldpc_code d_code;
};

} // namespace gr::otfs
