// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/beamformer.h"

#include "dsp/elementwise.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Of the antennas' mean power. Samples in single precision allow no deeper null.
constexpr double deepest_null = 1e-7;
// Over the count of samples. Chance gives such a squared correlation once in 150 tries.
constexpr double chance_level = 5;

antenna_matrix product_of(const antenna_matrix& a, const antenna_matrix& b)
{
    antenna_matrix result{};
    for (size_t i = 0; i < max_antennas; ++i) {
        for (size_t k = 0; k < max_antennas; ++k) {
            for (size_t j = 0; j < max_antennas; ++j) {
                result[i][j] += a[i][k] * b[k][j];
            }
        }
    }
    return result;
}

antenna_matrix adjoint_of(const antenna_matrix& a)
{
    antenna_matrix result{};
    for (size_t i = 0; i < max_antennas; ++i) {
        for (size_t j = 0; j < max_antennas; ++j) {
            result[i][j] = std::conj(a[j][i]);
        }
    }
    return result;
}

//! The covariance of `weights` times the antennas.
antenna_matrix seen_through(const antenna_matrix& weights,
                            const antenna_matrix& covariance)
{
    return product_of(product_of(weights, covariance), adjoint_of(weights));
}

template <class Entry>
antenna_matrix diagonal_matrix(size_t size, Entry entry)
{
    antenna_matrix result{};
    for (size_t i = 0; i < size; ++i) {
        result[i][i] = entry(i);
    }
    return result;
}

double trace_of(const antenna_matrix& a)
{
    double trace = 0;
    for (size_t i = 0; i < max_antennas; ++i) {
        trace += a[i][i].real();
    }
    return trace;
}

/*!
 * Jacobi's method for a Hermitian matrix. It leaves the eigenvalues on the diagonal, the
 * largest first, and returns the unitary weights that do so.
 */
antenna_matrix diagonalize(antenna_matrix& a, size_t size)
{
    const antenna_matrix identity = diagonal_matrix(size, [](size_t) { return 1; });
    antenna_matrix weights = identity;
    // One rotation is exact for two. For more, each sweep doubles the correct digits.
    for (size_t sweep = 0; sweep < (size == 2 ? 1 : 6); ++sweep) {
        for (size_t p = 0; p < size; ++p) {
            for (size_t q = p + 1; q < size; ++q) {
                const double angle =
                    std::atan2(2 * std::abs(a[p][q]), (a[p][p] - a[q][q]).real()) / 2;
                antenna_matrix rotation = identity;
                rotation[p][p] = rotation[q][q] = std::cos(angle);
                rotation[p][q] = std::polar(std::sin(angle), std::arg(a[p][q]));
                rotation[q][p] = -std::conj(rotation[p][q]);
                a = seen_through(rotation, a);
                weights = product_of(rotation, weights);
            }
        }
    }
    return weights;
}

/*!
 * Zeroes the correlations of each antenna that shows none beyond chance in so many
 * samples. Its noise then does not leak into the others' beams.
 */
antenna_matrix without_chance(antenna_matrix covariance, size_t samples)
{
    for (size_t i = 0; i < max_antennas; ++i) {
        bool is_alone = true;
        for (size_t j = 0; j < max_antennas; ++j) {
            is_alone = is_alone &&
                       (j == i ||
                        std::norm(covariance[i][j]) * static_cast<double>(samples) <=
                            chance_level * (covariance[i][i] * covariance[j][j]).real());
        }
        for (size_t j = 0; j < max_antennas && is_alone; ++j) {
            if (j != i) {
                covariance[i][j] = covariance[j][i] = 0;
            }
        }
    }
    return covariance;
}

} // namespace

void decorrelate(const by_antenna<gr_complex*>& antennas, size_t count)
{
    by_antenna<float> energies;
    for (gr_complex* const own : antennas) {
        const gr_complex mean(kernels().moments(own, count).first /
                              static_cast<double>(count));
        std::for_each(own, own + count, [=](gr_complex& value) { value -= mean; });
        for (size_t other = 0; other < energies.size(); ++other) {
            const gr_complex shared =
                correlate(own, antennas[other], count) / energies[other];
            kernels().add_multiple(antennas[other], -shared, own, count);
        }
        energies.push_back(static_cast<float>(kernels().energy(floats(own), 2 * count)) +
                           1e-30F);
    }
}

beamformer::beamformer(size_t antennas,
                       const antenna_matrix& total,
                       const antenna_matrix& noise)
{
    const double mean_power = trace_of(total) / static_cast<double>(antennas) + 1e-30;
    antenna_matrix levels = noise;
    const antenna_matrix axes = diagonalize(levels, antennas);
    const auto deviation = [&](size_t i) {
        return std::sqrt(std::max(levels[i][i].real(), deepest_null * mean_power));
    };
    const antenna_matrix whitening = product_of(
        diagonal_matrix(antennas, [&](size_t i) { return 1 / deviation(i); }), axes);
    antenna_matrix powers = seen_through(whitening, total);
    const antenna_matrix rotation = diagonalize(powers, antennas);

    d_noise_var = mean_power / std::max(powers[0][0].real(), 1.0);
    const double level = std::sqrt(d_noise_var);
    d_weights = product_of(diagonal_matrix(antennas, [&](size_t) { return level; }),
                           product_of(rotation, whitening));
    d_gains = adjoint_of(product_of(
        product_of(
            rotation,
            diagonal_matrix(antennas, [&](size_t i) { return deviation(i) / level; })),
        axes));
    for (size_t beam = 0; beam < antennas; ++beam) {
        d_powers.push_back(d_noise_var * std::max(powers[beam][beam].real(), 0.0));
    }
}

double beamformer::power_of(const antenna_matrix& covariance) const
{
    gr_complexd power = 0;
    for (size_t beam = 0; beam < antennas(); ++beam) {
        for (size_t i = 0; i < antennas(); ++i) {
            for (size_t j = 0; j < antennas(); ++j) {
                power += weight(beam, i) * covariance[i][j] * std::conj(weight(beam, j));
            }
        }
    }
    return power.real();
}

void beamformer::form(size_t beam,
                      const by_antenna<std::vector<gr_complex>>& in,
                      gr_complex* out,
                      bool is_image) const
{
    for (size_t antenna = 0; antenna < in.size(); ++antenna) {
        const gr_complex plain(weight(beam, antenna));
        const gr_complex factor = is_image ? std::conj(plain) : plain;
        if (antenna == 0) {
            scale(in[antenna].data(), factor, out, in[antenna].size());
        } else {
            kernels().add_multiple(in[antenna].data(), factor, out, in[antenna].size());
        }
    }
}

beamformer beams_from_quiet_rows(const by_antenna<std::vector<gr_complex>>& samples,
                                 size_t rows)
{
    const size_t antennas = samples.size();
    std::vector<antenna_matrix> covariances(rows);
    std::vector<gr_complex> sums(rows);
    for (size_t i = 0; i < antennas; ++i) {
        for (size_t j = 0; j <= i; ++j) {
            std::fill(sums.begin(), sums.end(), gr_complex());
            for (size_t first = 0; first < samples[i].size(); first += rows) {
                add_products(&samples[i][first], &samples[j][first], sums.data(), rows);
            }
            for (size_t row = 0; row < rows; ++row) {
                covariances[row][i][j] = sums[row];
                covariances[row][j][i] = std::conj(sums[row]);
            }
        }
    }
    std::vector<std::pair<double, size_t>> ranked(rows);
    const auto mean_of_first = [&](size_t count) {
        const double scale =
            static_cast<double>(rows) / static_cast<double>(count * samples[0].size());
        antenna_matrix mean{};
        for (size_t k = 0; k < count; ++k) {
            for (size_t i = 0; i < antennas; ++i) {
                for (size_t j = 0; j < antennas; ++j) {
                    mean[i][j] += scale * covariances[ranked[k].second][i][j];
                }
            }
        }
        return without_chance(mean, count * samples[0].size() / rows);
    };
    for (size_t row = 0; row < rows; ++row) {
        ranked[row].second = row;
    }
    const antenna_matrix total = mean_of_first(rows);
    // Ranked behind a whitening, since an interferer would hide which rows hold our
    // signal.
    const beamformer whitening(antennas, total, total);
    for (auto& [power, row] : ranked) {
        power = whitening.power_of(covariances[row]);
    }
    std::sort(ranked.begin(), ranked.end());
    return { antennas, total, mean_of_first(rows / 4) };
}

} // namespace gr::otfs
