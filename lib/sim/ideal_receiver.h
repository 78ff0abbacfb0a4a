// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/resampler.h"
#include "modem/decode/payload_decoder.h"
#include "modem/format/burst_layout.h"

namespace gr::otfs {

//! Decodes a burst with its true timing, taps and noise variance: the modem's yardstick.
class ideal_receiver
{
public:
    ideal_receiver(const burst_layout& layout,
                   const payload_mode& mode,
                   double backoff_db);

    //! \param start the sample at which the burst was sent into `channels`
    received_burst decode(const std::vector<std::vector<gr_complex>>& antennas,
                          size_t start,
                          const by_antenna<channel_state>& channels,
                          double noise_var);

private:
    channel_state read_frame(const std::vector<gr_complex>& samples,
                             size_t start,
                             const channel_state& channel,
                             std::vector<gr_complex>& frame);

    burst_layout d_layout;
    payload_mode d_mode;
    double d_amplitude;
    resampler d_matched;
    payload_decoder d_decoder;
};

} // namespace gr::otfs
