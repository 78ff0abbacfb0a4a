// SPDX-License-Identifier: GPL-3.0-or-later
// The fields of both air formats' headers, and their bytes.
#pragma once

#include "fec/code_rate.h"

#include <array>
#include <cmath>
#include <cstdint>
#include <gnuradio/otfs/air_config.h>
#include <optional>

namespace gr::otfs {

//! How a frame's payload is coded and modulated.
struct payload_mode {
    int qam = 4;
    ldpc_rate rate = ldpc_rate::half;

    //! Shannon's limit for its bits a symbol, as a power ratio.
    double least_snr() const { return std::pow(qam, entry_of(rate).value()) - 1; }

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

header_bytes pack_header(const frame_header& header);
//! Nothing for a wrong CRC or an unknown mode.
std::optional<frame_header> parse_header(const header_bytes& bytes);

//! Of air format 2. Its fields come from the air, so they are only compared and shown.
struct envelope_header {
    static constexpr int air_format = 2;
    using bytes = std::array<uint8_t, 17>;

    //! What decides where the parts of a burst lie.
    struct geometry {
        unsigned kind; //!< 1 for a user's frame, and 2 for one with pilots
        unsigned delay_bins;
        unsigned doppler_bins;
        unsigned guard; //!< its place in guard_table
        unsigned guard_length;

        static geometry of(const air_config& air);
        bool operator==(const geometry& other) const;
        std::string in_words() const;
    };

    //! Nothing for a wrong CRC.
    static std::optional<envelope_header> parse(const bytes& packed);
    bytes pack() const;
    //! Nothing if its fields describe no frame.
    std::optional<air_config> air(double sample_rate) const;

    int version;
    geometry body;
    int qam;
    uint32_t number;
};

} // namespace gr::otfs
