// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/soft_demapper.h"
#include "fec/ldpc_decoder.h"
#include "modem/format/header.h"

namespace gr::otfs {

class header_decoder
{
public:
    header_decoder(const frame_config& frame, size_t bytes);
    //! Returns whether the codeword passed, and then it has written the bytes.
    bool decode(const reception& heard, uint8_t* bytes);

    //! Of format 1.
    std::optional<frame_header> decode(const reception& heard)
    {
        header_bytes bytes{};
        return decode(heard, bytes.data()) ? parse_header(bytes) : std::nullopt;
    }

private:
    detection_loop d_detector;
    soft_demapper d_demapper;
    ldpc_decoder d_decoder;
    std::vector<uint8_t> d_scrambler;
    std::vector<byte_llr> d_llrs;
    std::vector<uint8_t> d_info;
};

} // namespace gr::otfs
