// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/gap_filler.h"

#include <array>

namespace gr::otfs {
namespace {

constexpr int gap_reach = 6; // times on each side that may be used
constexpr size_t gap_neighbours = 6;
// A measured autocorrelation is not quite consistent. This keeps its matrix invertible.
constexpr double gap_loading = 0.01;

using autocorrelation = std::array<gr_complexd, 2 * gap_reach + 1>;

autocorrelation measure_lags(const std::vector<gr_complex>& values,
                             const std::vector<bool>& is_lost,
                             size_t series)
{
    autocorrelation result{ 1 + gap_loading };
    for (size_t lag = 1; lag < result.size(); ++lag) {
        double energy = 1e-30;
        for (size_t i = lag * series; i < values.size(); ++i) {
            if (const size_t earlier = i - lag * series;
                !is_lost[i] && !is_lost[earlier]) {
                result[lag] += values[i] * std::conj(values[earlier]);
                energy += (std::norm(values[i]) + std::norm(values[earlier])) / 2;
            }
        }
        result[lag] /= energy;
    }
    return result;
}

//! Conditions the value at time 0 on one neighbour after the other.
gr_complex predict(const autocorrelation& lags,
                   std::vector<int> times,
                   std::vector<gr_complexd> known)
{
    times.push_back(0);
    known.emplace_back(0);
    const size_t size = times.size();
    std::array<std::array<gr_complexd, gap_neighbours + 1>, gap_neighbours + 1>
        covariance;
    for (size_t i = 0; i < size; ++i) {
        for (size_t j = 0; j < size; ++j) {
            const int lag = times[i] - times[j];
            covariance[i][j] = lag >= 0 ? lags[lag] : std::conj(lags[-lag]);
        }
    }
    for (size_t k = 0; k + 1 < size && covariance[k][k].real() > gap_loading / 2; ++k) {
        for (size_t i = k + 1; i < size; ++i) {
            const gr_complexd factor = covariance[i][k] / covariance[k][k].real();
            known[i] -= factor * known[k];
            for (size_t j = k + 1; j < size; ++j) {
                covariance[i][j] -= factor * covariance[k][j];
            }
        }
    }
    return gr_complex(-known.back());
}

} // namespace

void fill_gaps(std::vector<gr_complex>& values,
               const std::vector<bool>& is_lost,
               size_t series)
{
    const autocorrelation lags = measure_lags(values, is_lost, series);
    for (size_t i = 0; i < values.size(); ++i) {
        if (!is_lost[i]) {
            continue;
        }
        std::vector<int> times;
        std::vector<gr_complexd> known;
        for (int away = 1; away <= gap_reach; ++away) {
            for (const int time : { -away, away }) {
                const size_t other = i + time * series; // wraps if before the first
                if (other < values.size() && !is_lost[other] &&
                    times.size() < gap_neighbours) {
                    times.push_back(time);
                    known.emplace_back(values[other]);
                }
            }
        }
        values[i] = predict(lags, std::move(times), std::move(known));
    }
}

} // namespace gr::otfs
