// SPDX-License-Identifier: GPL-3.0-or-later
// The fields of both air formats' headers, and their bytes.
#pragma once

#include "fec/code_rate.h"
#include "modem/format/burst_layout.h"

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

//! Of a packet burst, beside its geometry.
struct frame_header {
    static constexpr uint32_t sequences = 1U << 24U; //!< then they wrap around

    payload_mode mode;
    uint32_t sequence = 0;
};

//! As many as burst_layout::header_size(), the CRC included.
using header_bytes = std::vector<uint8_t>;

//! What the header of format 2 says that the body holds.
enum class body_kind : unsigned char { frame = 1, frame_with_pilots, packets };

header_bytes pack_header(const burst_layout& layout, const frame_header& header);
bool is_sealed(const header_bytes& bytes);
/*!
 * The next three take sealed bytes from the air. Those of a later format, or with fields
 * that are out of range, throw std::invalid_argument.
 */
body_kind kind_of(const header_bytes& bytes);
//! \param layout that was listened for. If it is a head, it becomes the whole burst's.
frame_header parse_header(const header_bytes& bytes, burst_layout& layout);

//! Of a user's frame. Its fields are only compared and shown.
struct envelope_header {
    //! What decides where the parts of a burst lie.
    struct geometry {
        body_kind kind;
        unsigned delay_bins;
        unsigned doppler_bins;
        unsigned guard; //!< its place in guard_table
        unsigned guard_length;

        static geometry of(const air_config& air);
        bool operator==(const geometry& other) const;
        std::string in_words() const;
    };

    static envelope_header parse(const header_bytes& packed);
    header_bytes pack() const;
    //! Nothing if its fields describe no frame.
    std::optional<air_config> air(double sample_rate) const;

    geometry body;
    int qam;
    uint32_t number;
};

} // namespace gr::otfs
