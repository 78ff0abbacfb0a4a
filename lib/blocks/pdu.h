// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/dictionary.h"
#include "dsp/checks.h"

namespace gr::otfs {

//! Refuses a message that is not a PDU.
inline std::vector<uint8_t> pdu_bytes(const pmt::pmt_t& pdu)
{
    if (!pmt::is_pair(pdu) || !is_dictionary(pmt::car(pdu)) ||
        !pmt::is_uniform_vector(pmt::cdr(pdu))) {
        refuse("it is not a PDU: a pair of a dictionary and a uniform vector");
    }
    size_t size = 0;
    const auto* bytes =
        static_cast<const uint8_t*>(pmt::uniform_vector_elements(pmt::cdr(pdu), size));
    return { bytes, bytes + size };
}

} // namespace gr::otfs
