// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "fec/code_rate.h"
#include "fec/ldpc_encoder.h"
#include "frame/qam.h"
#include "frame/zak_transform.h"
#include "modem/format/burst_layout.h"

#include <array>
#include <cmath>
#include <optional>

namespace gr::otfs {

//! How a frame's payload is coded and modulated.
struct payload_mode {
    int qam = 4;
    ldpc_rate rate = ldpc_rate::half;

    //! Shannon's limit for its bits a symbol, as a power ratio.
    double least_snr() const
    {
        return std::pow(qam, static_cast<double>(entry_of(rate).twelfths) / 12) - 1;
    }

    bool operator==(const payload_mode& other) const
    {
        return qam == other.qam && rate == other.rate;
    }
};

struct frame_header {
    static constexpr int air_format = 1;
    static constexpr uint32_t sequences = 1U << 24U; //!< then they wrap around

    int version = air_format;
    payload_mode mode; //!< valid only if the version is air_format
    uint32_t sequence = 0;
};

using header_bytes = std::array<uint8_t, 8>;
constexpr size_t header_bit_count = 8 * std::tuple_size_v<header_bytes>;

inline ldpc_code header_code(const burst_layout& layout)
{
    return { header_bit_count, layout.header_frame().bits() };
}

header_bytes pack_header(const frame_header& header);
//! Nothing for a wrong CRC or an unknown mode.
std::optional<frame_header> parse_header(const header_bytes& bytes);

//! Makes the header's blocks: one LDPC word on 4-QAM, as a short OTFS frame.
class header_encoder
{
public:
    explicit header_encoder(const burst_layout& layout);
    void encode(const frame_header& header, gr_complex* blocks);

private:
    frame_config d_frame;
    qam d_qam;
    ldpc_encoder d_encoder;
    zak_transform d_transform;
    std::vector<uint8_t> d_scrambler;
    std::vector<uint8_t> d_bits;
    std::vector<gr_complex> d_symbols;
};

} // namespace gr::otfs
