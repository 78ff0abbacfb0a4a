// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/noise_meter.h"

#include "dsp/quantile.h"
#include "simd/kernels.h"

namespace gr::otfs {
namespace {

constexpr double least_residual = 1e-7; // of the burst's power, which is 1
// Standard errors by which noise must differ from plain. Chance gives that in about one
// burst of 10,000.
constexpr double deviations = 5;
// Of the signal's power. No mode minds noise of this density.
constexpr double harmless_density = 1e-3;

} // namespace

noise_meter::noise_meter(const block_layout& layout)
    : d_layout(layout),
      d_periodogram(layout.quiet_rows()),
      d_spectrum(d_periodogram.bins())
{
}

std::vector<float>& noise_meter::weigh_symbols(beam_state& beam)
{
    const std::vector<float>& excess = beam.pulses.excess();
    const size_t rows = d_layout.rows;
    const size_t busy_rows = d_layout.pilot_row;
    d_weights.resize(d_layout.body);
    squared_magnitudes(beam.rest.data(), d_weights.data(), d_weights.size());
    std::array<double, 2> energies{}; // of the data's rows and of the pilots'
    std::array<size_t, 2> counts{ d_layout.blocks * busy_rows,
                                  d_layout.blocks * (rows - busy_rows) };
    for (size_t i = 0; i < excess.size(); ++i) {
        if (excess[i] > 0) {
            d_weights[i] = 0;
            --counts[i % rows >= busy_rows];
        }
    }
    for (size_t first = 0; first < d_layout.body; first += rows) {
        energies[0] += sum(&d_weights[first], busy_rows);
        energies[1] += sum(&d_weights[first] + busy_rows, rows - busy_rows);
    }
    const auto mean = [&](size_t part) {
        return energies[part] / (static_cast<double>(counts[part]) + 1e-9);
    };
    // Without null rows, the noise is what the silence showed, unless less is left.
    beam.noise_var =
        std::max(d_layout.has_pilots() ? mean(1) : std::min(beam.noise_var, mean(0)),
                 least_residual);
    beam.data_error = std::max(mean(0), beam.noise_var);

    for (size_t first = 0; first < d_layout.body; first += rows) {
        std::fill_n(std::fill_n(&d_weights[first],
                                busy_rows,
                                static_cast<float>(1 / beam.data_error)),
                    rows - busy_rows,
                    static_cast<float>(1 / beam.noise_var));
    }
    for (size_t i = 0; i < excess.size(); ++i) {
        d_weights[i] /= 1 + d_weights[i] * excess[i];
    }
    return d_weights;
}

// The kurtosis of Gaussian noise is 2, with a standard error of 2 / sqrt(count).
bool noise_meter::is_steady(const beam_state& beam) const
{
    const size_t rows = d_layout.quiet_rows();
    std::vector<float> powers(d_layout.blocks * rows);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        squared_magnitudes(&beam.rest[block * d_layout.rows + d_layout.quiet_row()],
                           &powers[block * rows],
                           rows);
    }
    const auto count = static_cast<double>(powers.size());
    const double mean =
        sum(powers.data(), powers.size()) / count + harmless_density * beam.power;
    return kernels().energy(powers.data(), powers.size()) / count <
           (2 + deviations * 2 / std::sqrt(count)) * mean * mean;
}

std::optional<double> noise_meter::find_colour(const beam_state& beam)
{
    const size_t bins = d_spectrum.size();
    const auto blocks = static_cast<float>(d_layout.blocks);
    std::vector<gr_complex> rows(d_layout.quiet_rows());
    std::vector<float> powers(bins);
    std::fill(d_spectrum.begin(), d_spectrum.end(), 0.0F);
    for (size_t first = d_layout.quiet_row(); first < d_layout.body;
         first += d_layout.rows) {
        for (size_t i = 0; i < rows.size(); ++i) {
            rows[i] = beam.pulses.trust(first + i) * beam.rest[first + i];
        }
        d_periodogram.measure(rows.data(), 1, powers.data());
        kernels().blend(
            1, d_spectrum.data(), 1 / blocks, powers.data(), d_spectrum.data(), bins);
    }
    // Each bin is a mean over the blocks.
    const auto peak = std::max_element(d_spectrum.begin(), d_spectrum.end());
    const double white = (*peak - harmless_density * beam.power) /
                         std::exp(deviations / std::sqrt(blocks));
    if (!median_is_below(d_spectrum, static_cast<float>(white))) {
        return std::nullopt;
    }
    return static_cast<double>(peak - d_spectrum.begin()) / static_cast<double>(bins);
}

void noise_meter::mark_colour(beam_state& beam)
{
    if (!find_colour(beam)) {
        return;
    }
    const size_t bins = d_spectrum.size();
    const size_t rows = d_layout.rows;
    std::vector<float> ranked = d_spectrum;
    const float white = median_of(ranked);
    beam.cells.resize(d_layout.body);
    for (size_t k = 0; k < rows; ++k) {
        beam.cells[k] =
            std::max(d_spectrum[(k * bins + rows / 2) / rows % bins] - white, 0.0F);
    }
    for (size_t first = rows; first < d_layout.body; first += rows) {
        std::copy_n(beam.cells.begin(), rows, &beam.cells[first]);
    }
    beam.noise_var *= white * static_cast<float>(bins) / sum(d_spectrum.data(), bins);
}

} // namespace gr::otfs
