// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/ldpc_encoder.h"
#include "frame/qam.h"
#include "frame/zak_transform.h"
#include "modem/format/header.h"

namespace gr::otfs {

//! Makes all that comes before a burst's payload, but for the pilots. The header is one
//! LDPC word on 4-QAM, as a short OTFS frame.
class header_encoder
{
public:
    explicit header_encoder(const burst_layout& layout);

    //! Returns the burst's first symbols, which are valid until the next call.
    const std::vector<gr_complex>& encode(const header_bytes& bytes);

private:
    burst_layout d_layout;
    frame_config d_frame;
    qam d_qam;
    ldpc_encoder d_encoder;
    zak_transform d_transform;
    std::vector<uint8_t> d_scrambler;
    std::vector<uint8_t> d_info;
    std::vector<uint8_t> d_bits;
    std::vector<gr_complex> d_symbols;
    std::vector<gr_complex> d_samples;
    std::vector<gr_complex> d_known;
    std::vector<gr_complex> d_start;
};

} // namespace gr::otfs
