// SPDX-License-Identifier: GPL-3.0-or-later
// Between a frame's bytes and its M * N samples: scrambling, LDPC and modulation.
#pragma once

#include "detect/turbo_decoder.h"
#include "modem/header.h"

#include <gnuradio/otfs/encoder.h>
#include <gnuradio/otfs/received_burst.h>
#include <list>

namespace gr::otfs {

//! Makes whole bursts at the symbol rate.
class burst_builder
{
public:
    burst_builder(const modem_config& modem, const payload_mode& mode);

    const burst_layout& layout() const { return d_layout; }
    const payload_mode& mode() const { return d_mode; }
    //! Leaves the old mode in place if it throws.
    void set_mode(const payload_mode& mode);
    size_t frame_bytes() const { return d_bits.size() / 8; }

    //! frame_bytes() bytes to layout().symbols symbols.
    void build(uint32_t sequence, const uint8_t* bytes, gr_complex* burst);

private:
    burst_layout d_layout;
    std::vector<gr_complex> d_preamble;
    std::vector<gr_complex> d_pilots;
    header_encoder d_header;
    zak_transform d_transform;
    payload_mode d_mode;
    std::unique_ptr<encoder> d_encoder;
    // A link goes back and forth between two modes, and an encoder is slow to make.
    payload_mode d_last_mode;
    std::unique_ptr<encoder> d_last_encoder;
    std::vector<uint8_t> d_scrambler;
    std::vector<uint8_t> d_bits;
};

//! Runs the default detector and the turbo loop in whichever mode a header names.
class payload_decoder
{
public:
    explicit payload_decoder(const modem_config& modem);

    /*!
     * Writes the burst's bytes, word_ok and iterations.
     *
     * \param iterations replaces the detector's own limit
     * \throws std::invalid_argument as detector::detect() does
     */
    void decode(const payload_mode& mode,
                const reception& heard,
                received_burst& burst,
                std::optional<int> iterations = {});
    //! As turbo_decoder::resume(), with the last frame.
    void resume(const reception& heard, received_burst& burst);
    const gr_complex* known_symbols() { return d_recent.front().second.known_symbols(); }
    float shortfall() const { return d_recent.front().second.shortfall(); }
    //! The equalised symbols of the last frame.
    const std::vector<gr_complex>& symbols()
    {
        return d_recent.front().second.equalised_symbols();
    }

    bool low_effort = false; //!< as for the workspace

private:
    turbo_decoder& decoder_for(const payload_mode& mode);
    void unpack(const decoding& found, received_burst& burst);

    modem_config d_modem;
    std::list<std::pair<payload_mode, turbo_decoder>> d_recent; // the last used first
    std::vector<uint8_t> d_scrambler;                           // packed
};

} // namespace gr::otfs
