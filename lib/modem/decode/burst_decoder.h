// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/decode/effort_policy.h"
#include "modem/decode/header_decoder.h"
#include "modem/estimate/burst_aligner.h"
#include "modem/estimate/burst_model.h"

#include <future>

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

    slow_means allowed = slow_means::all;
    bool keeps_symbols = false;
    bool wants_troubles = false;
    //! Of a burst that ended where this one begins. It stands in for a lost header.
    std::shared_future<std::optional<frame_header>> previous_header;
    std::promise<std::optional<frame_header>> header;

    //! A job that comes with a fault is passed over.
    received_burst result;
};

/*!
 * The receiver's loop. Each round fits the model to what is known of the burst, and then
 * decodes. At first only the pilots are known, and later the decoded data too.
 */
class burst_decoder
{
public:
    //! The detector must outlive it.
    burst_decoder(const burst_layout& layout, burst_detector& detector);

    //! Fills the job's result but for its packets. A failure becomes its fault.
    void decode(decoding_job& job);
    //! The last burst, as its last round left it.
    const burst_state& burst() const { return d_burst; }

private:
    void decode_frame(decoding_job& job);
    void decode_burst(decoding_job& job);
    std::optional<frame_header> fit_to_pilots(decoding_job& job);
    void fit_to_data(const decoding_job& job, const std::optional<frame_header>& header);
    void conclude(decoding_job& job);

    burst_layout d_layout;
    burst_detector& d_detector;
    burst_aligner d_aligner;
    burst_model d_model;
    header_decoder d_header_decoder;
    header_encoder d_header_encoder;
    burst_state d_burst;
};

} // namespace gr::otfs
