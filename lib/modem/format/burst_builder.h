// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/format/header_encoder.h"

#include <gnuradio/otfs/encoder.h>

namespace gr::otfs {

//! Makes whole bursts at the symbol rate: scrambling, LDPC, modulation and pilots.
class burst_builder
{
public:
    burst_builder(const burst_layout& layout, const payload_mode& mode);

    const burst_layout& layout() const { return d_layout; }
    size_t frame_bytes() const { return d_bits.size() / 8; }

    //! Pads `bytes` with zeros, and writes layout().symbols symbols.
    void build(uint32_t sequence, const std::vector<uint8_t>& bytes, gr_complex* burst);
    //! The last burst's payload on the delay-Doppler grid.
    const std::vector<gr_complex>& symbols() const { return *d_symbols; }

private:
    burst_layout d_layout;
    payload_mode d_mode;
    std::vector<gr_complex> d_pilots;
    header_encoder d_header;
    zak_transform d_transform;
    encoder d_encoder;
    std::vector<uint8_t> d_scrambler;
    std::vector<uint8_t> d_bits;
    const std::vector<gr_complex>* d_symbols = nullptr; // the encoder's
};

} // namespace gr::otfs
