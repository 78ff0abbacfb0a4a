// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/found_burst.h"
#include "modem/decode/effort_policy.h"
#include "modem/measure/measurement.h"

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

    time_limits limits;
    bool keeps_symbols = false;
    bool wants_troubles = false;
    bool is_measured = false;
    bool is_pattern = false; //!< as far as the user has said
    //! Of a burst that ended where this one begins. It stands in for a lost header.
    std::shared_future<std::optional<frame_header>> previous_header;
    std::promise<std::optional<frame_header>> header;

    //! A job that comes with a fault is passed over.
    measured_burst result;
};

/*!
 * Fills a job's result but for its packets, or throws the reason why it cannot. Each of a
 * receiver's threads has one.
 */
using job_decoder = std::function<void(decoding_job& job)>;
using decoder_maker = std::function<job_decoder()>;

} // namespace gr::otfs
