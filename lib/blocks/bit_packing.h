// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/checks.h"

namespace gr::otfs {

//! The stream items that `bits` bits take.
inline size_t bit_items(size_t bits, bool packed)
{
    if (packed && bits % 8 != 0) {
        refuse("packed is set, but a frame holds ",
               bits,
               " bits, not a multiple of 8; use unpacked bits or change the frame");
    }
    return packed ? bits / 8 : bits;
}

} // namespace gr::otfs
