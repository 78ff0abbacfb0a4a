// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquisition.h"
#include "modem/channel_estimator.h"
#include "modem/payload.h"

namespace gr::otfs {

//! A frame at the symbol rate, with what its decoder needs beside the channel.
struct estimated_frame {
    std::vector<gr_complex> samples;
    payload_mode mode;
    double noise_var = 0;
};

//! One burst on its way through the receiver.
struct decoding_job {
    //! Where it starts. Callers that did the earlier stages themselves give `frame`.
    bool is_estimated = false;
    found_burst burst;
    estimated_frame frame;
    bool keeps_symbols = false;
    //! A job that comes with a fault is passed over.
    received_burst result;
};

//! The stages that see one burst at a time: alignment, estimation, header and payload.
class burst_decoder
{
public:
    explicit burst_decoder(const modem_config& modem);

    //! Fills the job's result but for its packets. A failure becomes its fault.
    void decode(decoding_job& job);

private:
    void estimate(const found_burst& burst, received_burst& result);

    burst_layout d_layout;
    burst_aligner d_aligner;
    channel_estimator d_estimator;
    header_decoder d_header;
    payload_decoder d_payload;
    std::vector<gr_complex> d_body;
    estimated_frame d_frame;
};

} // namespace gr::otfs
