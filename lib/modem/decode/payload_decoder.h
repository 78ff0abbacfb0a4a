// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/turbo_decoder.h"
#include "modem/format/header.h"

#include <gnuradio/otfs/received_burst.h>
#include <list>

namespace gr::otfs {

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
