// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/mutual_information.h"

#include <array>
#include <cmath>
#include <numeric>

namespace gr::otfs {

float mutual_information(const byte_llr* llrs, size_t count)
{
    static const auto by_llr = [] {
        std::array<float, 256> table{};
        for (int llr = INT8_MIN; llr <= INT8_MAX; ++llr) {
            const double wrong = 1 / (1 + std::exp(std::abs(llr) * double{ llr_step }));
            const double entropy =
                -wrong * std::log2(wrong) - (1 - wrong) * std::log2(1 - wrong);
            table[static_cast<uint8_t>(llr)] = static_cast<float>(1 - entropy);
        }
        return table;
    }();
    const float sum =
        std::transform_reduce(llrs, llrs + count, 0.0F, std::plus<>(), [](byte_llr llr) {
            return by_llr[static_cast<uint8_t>(llr)];
        });
    return sum / static_cast<float>(count);
}

} // namespace gr::otfs
