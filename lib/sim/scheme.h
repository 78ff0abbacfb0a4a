// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/reception.h"

#include <cstdint>
#include <gnuradio/otfs/decoder.h>
#include <memory>

namespace gr::otfs {

//! From bits to symbols, and from samples and a channel back to bits.
class scheme
{
public:
    virtual ~scheme() = default;

    //! Information bits in a frame.
    virtual size_t bits() const = 0;

    //! Codewords in a frame, or 0 without a code.
    virtual size_t words() const { return 0; }

    //! The M' x N symbols of these bits, valid until the next call.
    virtual const std::vector<gr_complex>& map(const std::vector<uint8_t>& bits) = 0;

    //! Writes bits() bits and returns the iterations used.
    virtual int receive(const reception& heard, std::vector<uint8_t>& bits) = 0;
    //! The symbols that were sent, as far as the last receive() showed them.
    virtual const gr_complex* known_symbols() = 0;
};

//! An empty code rate means no code. The algorithm "bound" is the matched-filter bound.
std::unique_ptr<scheme> make_scheme(const frame_config& frame,
                                    const decoder_config& config);

} // namespace gr::otfs
