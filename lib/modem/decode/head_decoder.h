// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/lru_cache.h"
#include "modem/decode/header_decoder.h"
#include "modem/estimate/burst_model.h"
#include "modem/estimate/burst_reader.h"

namespace gr::otfs {

//! Reads the header of format 2 by its own training, with nothing known of the body.
class head_decoder
{
public:
    //! \param layout of any burst with that head
    explicit head_decoder(const burst_layout& layout);

    //! Loads the reader, whose `timing` it sets. \throws std::invalid_argument
    header_bytes
    decode(const found_burst& found, burst_reader& reader, burst_timing& timing);

private:
    burst_layout d_layout; // of the head alone
    std::vector<gr_complex> d_training;
    burst_model d_model;
    burst_state d_burst;
    header_decoder d_decoder;
};

//! A synchronizer::head_handler for packets.
class packet_heads
{
public:
    bool read(found_burst& head);

private:
    struct stages {
        explicit stages(const burst_layout& layout) : reader(layout), decoder(layout) {}

        burst_reader reader;
        head_decoder decoder;
    };

    lru_cache<const head_form*, stages> d_forms{ head_forms.size() };
};

} // namespace gr::otfs
