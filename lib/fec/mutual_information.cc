// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/mutual_information.h"

#include "simd/kernels.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::otfs {

float mutual_information(const int16_t* llrs, size_t count)
{
    constexpr int certain = 12 * llr_per_nat;
    static const auto by_magnitude = [] {
        std::array<float, certain + 1> table{};
        for (int i = 0; i <= certain; ++i) {
            const double wrong = 1 / (1 + std::exp(static_cast<double>(i) / llr_per_nat));
            table[i] = static_cast<float>(1 + wrong * std::log2(wrong) +
                                          (1 - wrong) * std::log2(1 - wrong));
        }
        return table;
    }();
    float sum = 0;
    for (size_t i = 0; i < count; ++i) {
        sum += by_magnitude[std::min(std::abs(llrs[i]), certain)];
    }
    return sum / static_cast<float>(count);
}

} // namespace gr::otfs
