// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/decode/decoding_job.h"
#include "modem/decode/header_decoder.h"
#include "modem/estimate/burst_aligner.h"
#include "modem/estimate/burst_model.h"
#include "modem/format/header_encoder.h"
#include "modem/measure/error_meter.h"
#include "modem/measure/sounder.h"

namespace gr::otfs {

/*!
 * The receiver's loop. Each round fits the model to what is known of the burst, and then
 * decodes. At first only the pilots are known, and later the decoded data too.
 */
class burst_decoder
{
public:
    //! The detector must outlive it.
    burst_decoder(const burst_layout& layout, burst_detector& detector);

    //! As a job_decoder.
    void decode(decoding_job& job);
    //! The last burst, as its last round left it.
    const burst_state& burst() const { return d_burst; }

private:
    void decode_frame(decoding_job& job);
    void decode_burst(decoding_job& job);
    std::optional<frame_header> fit_to_pilots(decoding_job& job);
    void fit_to_data(const decoding_job& job, const std::optional<frame_header>& header);
    void conclude(decoding_job& job);
    void measure(decoding_job& job);

    burst_layout d_layout;
    burst_detector& d_detector;
    burst_aligner d_aligner;
    burst_model d_model;
    std::optional<header_decoder> d_header_decoder; // if the body holds the header
    std::optional<header_encoder> d_header_encoder; // made on first use
    error_meter d_errors;
    sounder d_sounder;
    burst_state d_burst;
};

//! Each keeps a burst_decoder and a payload_decoder for the last few layouts.
decoder_maker packet_decoders();

} // namespace gr::otfs
