// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/soft_demapper.h"
#include "fec/ldpc_decoder.h"
#include "modem/format/header.h"

namespace gr::otfs {

class header_decoder
{
public:
    static constexpr const char* no_header = "its header did not decode";

    explicit header_decoder(const burst_layout& layout);
    //! Nothing unless the codeword and the CRC pass.
    std::optional<header_bytes> decode(const reception& heard);

private:
    detection_loop d_detector;
    soft_demapper d_demapper;
    ldpc_decoder d_decoder;
    std::vector<uint8_t> d_scrambler;
    std::vector<byte_llr> d_llrs;
    std::vector<uint8_t> d_info;
};

} // namespace gr::otfs
