// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/front_end.h"
#include "modem/format/frame_wrapper.h"
#include "modem/format/pulse.h"

#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs {

//! Users' frames in, samples out.
class frame_transmitter
{
public:
    frame_transmitter(const air_config& air, const transmitter_config& config)
        : d_wrapper(air),
          d_shaper(d_wrapper.layout(), config.backoff_db),
          d_front_end(
              d_wrapper.layout().modem,
              checked_tuning(d_wrapper.layout(), config.iq_rate, config.iq_offset))
    {
    }

    //! For a frame that require_frame_fits() passes. Valid until the next call.
    const std::vector<gr_complex>& modulate(uint32_t number, const gr_complex* frame)
    {
        d_samples.resize(d_wrapper.layout().samples());
        d_limited += d_shaper.shape(d_wrapper.wrap(number, frame), d_samples.data());
        d_limited += d_front_end.convert(d_samples);
        return d_samples;
    }
    uint64_t limited_samples() const { return d_limited; }

private:
    frame_wrapper d_wrapper;
    pulse_shaper d_shaper;
    up_converter d_front_end;
    std::vector<gr_complex> d_samples;
    uint64_t d_limited = 0;
};

} // namespace gr::otfs
