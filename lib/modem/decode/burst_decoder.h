// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/decode/payload_decoder.h"
#include "modem/estimate/burst_reader.h"
#include "modem/estimate/second_pass.h"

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
    bool keeps_symbols = false;
    bool is_presumed = false; //!< then it counts only if it turns out to be a burst
    bool low_effort = false;  //!< then it gets neither the exact stage nor a second pass
    bool low_effort_above_4_qam = false; //!< any but 4-QAM
    bool wants_troubles = false;
    //! A burst whose header is lost is tried in the mode of the one before.
    std::shared_future<std::optional<frame_header>> previous_header;
    std::promise<std::optional<frame_header>> header;
    //! A job that comes with a fault is passed over.
    received_burst result;
};

//! The stages that see one burst at a time: first pass, payload and second pass.
class burst_decoder
{
public:
    explicit burst_decoder(const modem_config& modem);

    //! Fills the job's result but for its packets. A failure becomes its fault.
    void decode(decoding_job& job);

private:
    std::optional<frame_header> read(decoding_job& job);
    void decode_payload(const frame_header& header, decoding_job& job);
    void run_second_passes(const payload_mode& mode, int limit, decoding_job& job);
    double measure_beams();
    bool decode_again(const payload_mode& mode, received_burst& result);
    bool sees_trouble() const;
    void correct_beams();
    const reception& heard_payload(received_burst& result);

    burst_layout d_layout;
    burst_reader d_reader;
    payload_decoder d_payload;
    std::deque<second_pass> d_passes; // for each beam, made on first use
};

} // namespace gr::otfs
