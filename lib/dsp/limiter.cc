// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/limiter.h"

#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {

size_t limit_to_full_scale(gr_complex* samples, size_t count)
{
    if (kernels().count_peaks(samples, count, 1) == 0) {
        return 0;
    }
    size_t limited = 0;
    for (size_t i = 0; i < count; ++i) {
        const float peak =
            std::max(std::abs(samples[i].real()), std::abs(samples[i].imag()));
        if (peak > 1) {
            samples[i] /= peak;
            ++limited;
        }
    }
    return limited;
}

} // namespace gr::otfs
