// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/detection_loop.h"
#include "dsp/lru_cache.h"
#include "modem/decode/decoding_job.h"
#include "modem/format/burst_builder.h"
#include "modem/format/pattern_bursts.h"

#include <map>

namespace gr::otfs {

//! Counts a packet burst's errors as the default detector leaves them without a decoder.
class error_meter
{
public:
    explicit error_meter(const burst_layout& layout) : d_layout(layout) {}

    //! Begins a burst, with the channel that its pilots show.
    void detect(const reception& heard, const frame_header& header);
    /*!
     * Ends it, if one was begun, and writes its EVM and raw BER. Returns the body as it
     * was sent, or null if that is not known.
     */
    const gr_complex* compare(decoding_job& job);

private:
    //! Returns the EVM as a power ratio.
    double error_against(const frame_header& header, const std::vector<uint8_t>& bytes);

    burst_layout d_layout;
    std::optional<frame_header> d_header;
    std::map<int, detection_loop> d_detectors; // by QAM order
    lru_cache<payload_mode, burst_builder> d_builders{ 2 };
    pattern_bursts d_pattern;
    std::vector<gr_complex> d_sent;
};

} // namespace gr::otfs
