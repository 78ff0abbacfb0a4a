// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/reception.h"

#include <cstdint>
#include <gnuradio/otfs/decoder.h>
#include <memory>

namespace gr::otfs {

//! A transmitter and its receiver, which knows the channel. The simulator compares them.
class scheme
{
public:
    virtual ~scheme() = default;

    //! Information bits in a frame.
    virtual size_t bits() const = 0;

    //! Codewords in a frame, or 0 without a code.
    virtual size_t words() const { return 0; }

    //! Writes one frame of samples.
    virtual void transmit(const std::vector<uint8_t>& bits,
                          std::vector<gr_complex>& samples) = 0;

    //! Writes bits() bits and returns the iterations used.
    virtual int receive(const reception& heard, std::vector<uint8_t>& bits) = 0;
};

//! An empty code rate means no code. The algorithm "bound" is the matched-filter bound.
std::unique_ptr<scheme> make_scheme(const frame_config& frame,
                                    const decoder_config& config);

} // namespace gr::otfs
