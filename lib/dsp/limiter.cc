// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/limiter.h"

#include "simd/kernels.h"

#include <cmath>

namespace gr::otfs {

size_t limit_to_full_scale(gr_complex* samples, size_t count)
{
    constexpr float largest = 1 - 2e-7F; // so that rounding cannot pass 1
    if (kernels().count_peaks(samples, count, 0.707F) == 0) {
        return 0;
    }
    size_t limited = 0;
    for (size_t i = 0; i < count; ++i) {
        if (const float power = std::norm(samples[i]); power > largest) {
            samples[i] *= largest / std::sqrt(power);
            ++limited;
        }
    }
    return limited;
}

} // namespace gr::otfs
