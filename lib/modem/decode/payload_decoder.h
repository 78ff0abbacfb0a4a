// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/turbo_decoder.h"
#include "dsp/lru_cache.h"
#include "frame/zak_transform.h"
#include "modem/decode/burst_detector.h"

namespace gr::otfs {

//! Runs the default detector and the turbo loop in whichever mode a header names.
class payload_decoder : public burst_detector
{
public:
    explicit payload_decoder(const burst_layout& layout)
        : d_layout(layout), d_transform(layout.frame())
    {
    }

    void
    detect(const reception& heard, const attempt& how, received_burst& burst) override;
    void rebuild(gr_complex* samples) override
    {
        d_transform.modulate(d_recent.latest().known_symbols(), samples);
    }
    const std::vector<gr_complex>& symbols() override
    {
        return d_recent.latest().equalised_symbols();
    }

private:
    burst_layout d_layout;
    zak_transform d_transform;
    // A link's most robust mode, its best, and one on trial.
    lru_cache<payload_mode, turbo_decoder> d_recent{ 3 };
    std::vector<uint8_t> d_scrambler; // packed
};

} // namespace gr::otfs
