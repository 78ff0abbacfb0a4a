// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/turbo_decoder.h"
#include "frame/zak_transform.h"
#include "modem/decode/burst_detector.h"

#include <gnuradio/otfs/modem_config.h>
#include <list>

namespace gr::otfs {

//! Runs the default detector and the turbo loop in whichever mode a header names.
class payload_decoder : public burst_detector
{
public:
    explicit payload_decoder(const modem_config& modem)
        : d_modem(modem), d_transform(modem.frame())
    {
    }

    void
    detect(const reception& heard, const attempt& how, received_burst& burst) override;
    void rebuild(gr_complex* samples) override
    {
        d_transform.modulate(d_recent.front().second.known_symbols(), samples);
    }
    const std::vector<gr_complex>& symbols() override
    {
        return d_recent.front().second.equalised_symbols();
    }

private:
    turbo_decoder& decoder_for(const payload_mode& mode);

    modem_config d_modem;
    zak_transform d_transform;
    std::list<std::pair<payload_mode, turbo_decoder>> d_recent; // the last used first
    std::vector<uint8_t> d_scrambler;                           // packed
};

} // namespace gr::otfs
