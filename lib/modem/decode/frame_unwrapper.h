// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/decode/decoding_job.h"
#include "modem/decode/head_decoder.h"
#include "modem/estimate/pilot_fit.h"
#include "modem/estimate/probe_aligner.h"
#include "modem/format/envelope.h"
#include "modem/measure/sounder.h"

namespace gr::otfs {

//! Takes a user's frame out of its burst, and fits the model to what is known of it.
class frame_unwrapper
{
public:
    using frames = std::vector<std::vector<gr_complex>>;

    //! \param reference as for receive_frames()
    frame_unwrapper(const air_config& air, std::shared_ptr<const frames> reference);

    //! As a job_decoder.
    void decode(decoding_job& job);

private:
    envelope_header read_header(const found_burst& found, received_burst& result);
    void fit_to_reference(const found_burst& found, const std::vector<gr_complex>& frame);
    void fit_to_pilots();
    void fit_to_own_pilots(pilot_fit& fit, beam_state& beam);
    void take_as_heard(const by_antenna<probed_beam>& probed);
    std::string fit_fault(const by_antenna<probed_beam>& probed, uint32_t number) const;
    std::string guard_fault(const by_antenna<probed_beam>& probed) const;

    envelope d_format;
    std::shared_ptr<const frames> d_reference;
    burst_layout d_layout;
    burst_reader d_reader;
    head_decoder d_head;
    probe_aligner d_aligner;
    burst_model d_model;
    sounder d_sounder;
    std::vector<gr_complex> d_pilots; // over the body; empty for none
    std::optional<pilot_fit> d_own_fit;
    burst_state d_burst;
};

//! \throws std::invalid_argument for a reference that cannot have been sent
decoder_maker frame_unwrappers(const air_config& air,
                               const frame_unwrapper::frames& reference);

} // namespace gr::otfs
