// SPDX-License-Identifier: GPL-3.0-or-later
// The textbook decoder: flooding sum-product in floating point on the expanded matrix.
#pragma once

#include "fec/ldpc_code.h"
#include "support.h"

#include <algorithm>

namespace gr::otfs::test {

class reference_ldpc
{
public:
    explicit reference_ldpc(const ldpc_code& code) : d_code(code)
    {
        const size_t Z = code.lifting();
        for (const auto& layer : code.layers()) {
            for (size_t z = 0; z < Z; ++z) {
                d_checks.emplace_back();
                for (const auto& edge : layer) {
                    d_checks.back().push_back(edge.column * Z + (z + edge.shift) % Z);
                }
            }
        }
        // Section 5.4.2.1: round the circular buffer, past the fillers.
        const size_t buffer = (code.base_graph() == 1 ? 66 : 50) * Z;
        for (size_t k = 0; d_sent.size() < code.coded_bits(); ++k) {
            if (!is_filler(2 * Z + k % buffer)) {
                d_sent.push_back(2 * Z + k % buffer);
            }
        }
    }

    //! Whether every check whose bits are all known holds.
    bool is_codeword(const std::vector<uint8_t>& info,
                     const std::vector<uint8_t>& word) const
    {
        constexpr int unknown = -1000;
        std::vector<int> bits(d_code.columns() * d_code.lifting(), unknown);
        std::fill_n(bits.begin(), d_code.info_columns() * d_code.lifting(), 0);
        std::copy(info.begin(), info.end(), bits.begin());
        for (size_t i = 0; i < word.size(); ++i) {
            if (bits[d_sent[i]] != unknown && bits[d_sent[i]] != word[i]) {
                return false;
            }
            bits[d_sent[i]] = word[i];
        }
        return std::all_of(d_checks.begin(), d_checks.end(), [&](const auto& check) {
            int sum = 0;
            for (const size_t bit : check) {
                sum += bits[bit];
            }
            return sum < 0 || sum % 2 == 0;
        });
    }

    std::vector<uint8_t> decode(const std::vector<float>& llrs, int iterations) const
    {
        std::vector<float> prior(d_code.columns() * d_code.lifting());
        for (size_t bit = 0; bit < prior.size(); ++bit) {
            prior[bit] = is_filler(bit) ? 100 : 0;
        }
        for (size_t i = 0; i < llrs.size(); ++i) {
            prior[d_sent[i]] += llrs[i];
        }
        std::vector<std::array<float, 19>> messages(d_checks.size());
        std::vector<float> posterior = prior;
        for (int i = 0; i < iterations && (i == 0 || !holds(posterior)); ++i) {
            std::vector<float> next = prior;
            for (size_t c = 0; c < d_checks.size(); ++c) {
                update(d_checks[c], posterior, messages[c], next);
            }
            posterior = next;
        }
        std::vector<uint8_t> info(d_code.info_bits());
        std::transform(posterior.data(),
                       &posterior[info.size()],
                       info.begin(),
                       [](float llr) { return llr < 0; });
        return info;
    }

private:
    bool is_filler(size_t bit) const
    {
        return bit >= d_code.info_bits() &&
               bit < d_code.info_columns() * d_code.lifting();
    }

    static void update(const std::vector<size_t>& check,
                       const std::vector<float>& posterior,
                       std::array<float, 19>& messages,
                       std::vector<float>& next)
    {
        std::array<float, 19> tanhs{};
        for (size_t e = 0; e < check.size(); ++e) {
            tanhs[e] = 1 - 2 / (1 + std::exp(posterior[check[e]] - messages[e]));
        }
        for (size_t e = 0; e < check.size(); ++e) {
            float product = 0.9999998F;
            for (size_t other = 0; other < check.size(); ++other) {
                product *= other == e ? 1 : tanhs[other];
            }
            messages[e] = std::log((1 + product) / (1 - product));
            next[check[e]] += messages[e];
        }
    }

    bool holds(const std::vector<float>& posterior) const
    {
        return std::all_of(d_checks.begin(), d_checks.end(), [&](const auto& check) {
            return std::count_if(check.begin(),
                                 check.end(),
                                 [&](size_t bit) { return posterior[bit] < 0; }) %
                       2 ==
                   0;
        });
    }

    ldpc_code d_code;
    std::vector<std::vector<size_t>> d_checks;
    std::vector<size_t> d_sent;
};

} // namespace gr::otfs::test
