// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/decode/header_decoder.h"
#include "modem/estimate/burst_model.h"
#include "modem/estimate/burst_reader.h"
#include "modem/format/envelope.h"

namespace gr::otfs {

//! Reads the header of format 2 by its own training, with nothing known of the body.
class head_decoder
{
public:
    head_decoder();

    //! \param from where the header begins, as for burst_reader::read()
    std::optional<envelope_header>
    decode(burst_reader& reader, const burst_timing& timing, double from);

private:
    block_layout d_layout;
    std::vector<gr_complex> d_training;
    burst_model d_model;
    burst_state d_burst;
    header_decoder d_decoder;
};

} // namespace gr::otfs
