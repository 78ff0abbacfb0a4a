// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/checks.h"
#include "simd/kernels.h"

#include <cmath>

namespace gr::otfs {

inline void require_finite(const std::vector<gr_complex>& frame)
{
    if (!std::isfinite(kernels().energy(floats(frame.data()), 2 * frame.size()))) {
        refuse("it holds NaN, infinity or values too large to square");
    }
}

} // namespace gr::otfs
