// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/row_transform.h"

#include "simd/kernels.h"

#include <cmath>
#include <string_view>

namespace gr::otfs {

row_transform::row_transform(const frame_config& frame)
    : d_unitary_scale(static_cast<float>(1 / std::sqrt(frame.doppler_bins())))
{
    const uint32_t size = frame.doppler_bins();
    if (frame.transform() != std::string_view(walsh)) {
        d_fft.emplace(size);
        return;
    }
    // The row with k changes of sign is that of k's Gray code, read backwards.
    d_sequencies.resize(size);
    for (uint32_t k = 0; k < size; ++k) {
        uint32_t row = 0;
        for (uint32_t bit = 1; bit < size; bit *= 2) {
            row = 2 * row + (((k ^ k >> 1U) & bit) != 0 ? 1 : 0);
        }
        d_sequencies[row] = k;
    }
}

// In this order the matrix is symmetric, and so its own inverse.
void row_transform::walsh_hadamard(const gr_complex* in, gr_complex* out) const
{
    for (size_t row = 0; row < d_sequencies.size(); ++row) {
        out[row] = in[d_sequencies[row]];
    }
    kernels().hadamard(out, d_sequencies.size());
}

} // namespace gr::otfs
