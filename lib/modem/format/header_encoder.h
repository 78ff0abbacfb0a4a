// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/ldpc_encoder.h"
#include "frame/qam.h"
#include "frame/zak_transform.h"

namespace gr::otfs {

//! Makes a header's symbols: one LDPC word on 4-QAM, as a short OTFS frame.
class header_encoder
{
public:
    header_encoder(const frame_config& frame, size_t bytes);
    void encode(const uint8_t* bytes, gr_complex* samples);

private:
    qam d_qam;
    ldpc_encoder d_encoder;
    zak_transform d_transform;
    std::vector<uint8_t> d_scrambler;
    std::vector<uint8_t> d_info;
    std::vector<uint8_t> d_bits;
    std::vector<gr_complex> d_symbols;
};

} // namespace gr::otfs
