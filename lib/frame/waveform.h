// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/checks.h"
#include "frame/ofdm_modulator.h"
#include "frame/zak_transform.h"

#include <variant>

namespace gr::otfs {

//! The modulator named "otfs" or "ofdm".
class waveform
{
public:
    waveform(const frame_config& frame, const std::string& name)
        : d_modulator(
              choose<bool>("waveform", name, { { "otfs", true }, { "ofdm", false } })
                  ? either(zak_transform(frame))
                  : either(ofdm_modulator(frame)))
    {
    }

    //! M' x N symbols to a frame's samples.
    void modulate(const gr_complex* symbols, gr_complex* samples)
    {
        std::visit([=](auto& modulator) { modulator.modulate(symbols, samples); },
                   d_modulator);
    }

private:
    using either = std::variant<zak_transform, ofdm_modulator>;

    either d_modulator;
};

} // namespace gr::otfs
