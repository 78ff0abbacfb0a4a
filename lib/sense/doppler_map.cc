// SPDX-License-Identifier: GPL-3.0-or-later
#include "sense/doppler_map.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "dsp/periodogram.h"
#include "dsp/quantile.h"

namespace gr::otfs {

doppler_map::doppler_map(const correlator& signal, const ambiguity& lobe, stillness still)
    : d_signal(signal),
      d_still(still),
      d_runs(signal.runs()),
      d_bins(static_cast<int64_t>(power_of_two_from(2 * d_runs))),
      d_bin_width(two_pi / static_cast<double>(d_bins * signal.run())),
      // Here an echo keeps a few per cent of its energy.
      d_least_doppler(std::array{ 0.0, 0.1, 0.3 }.at(static_cast<size_t>(still)) *
                      lobe.doppler_cell()),
      d_fft(d_bins)
{
    weigh_bins();
}

// The share that an echo loses is its projection on each still shape.
void doppler_map::weigh_bins()
{
    const still_shapes own(d_signal, 0, d_still);
    std::vector<double> kept(d_bins, 1);
    aligned_vector<gr_complex> shape(d_bins);
    aligned_vector<gr_complex> spectrum(d_bins);
    for (int power = 0; power < static_cast<int>(d_still); ++power) {
        double norm = 1e-300;
        for (size_t run = 0; run < d_runs; ++run) {
            const double value = power == 0 ? 1 : d_signal.times()[run];
            shape[run] = static_cast<float>(value * own.energies()[run] / own.energy());
            norm += value * shape[run].real();
        }
        d_fft.forward(shape.data(), spectrum.data());
        for (int64_t bin = 0; bin < d_bins; ++bin) {
            kept[bin] -= std::norm(spectrum[bin]) / norm;
        }
    }
    for (int64_t bin = 0; bin < d_bins; ++bin) {
        const double doppler =
            static_cast<double>(std::min(bin, d_bins - bin)) * d_bin_width;
        const bool shows = doppler >= d_least_doppler && kept[bin] > 1e-3;
        d_weights.push_back(shows ? static_cast<float>(1 / kept[bin]) : 0);
    }
}

void doppler_map::fill(correlations& heard)
{
    while (d_rows.size() < heard.rows) {
        d_rows.emplace_back(d_signal, last_delay() + 1, d_still);
    }
    d_powers.resize(d_rows.size() * d_bins);
    aligned_vector<gr_complex> runs(d_bins);
    aligned_vector<gr_complex> bins(d_bins);
    std::vector<float> means;
    for (size_t row = 0; row < d_rows.size(); ++row) {
        gr_complex* const values = &heard.table[row * d_runs];
        d_rows[row].clear_row(values);
        const double sent = d_rows[row].energy();
        scale(values, static_cast<float>(1 / std::sqrt(sent + 1)), runs.data(), d_runs);
        // By Parseval, this is the mean of the row's cells. Few rows hold a strong echo.
        if (sent > d_signal.energy_at(0) / 4) {
            means.push_back(static_cast<float>(energy(runs.data(), d_runs)));
        }
        d_fft.forward(runs.data(), bins.data());
        float* const powers = &d_powers[row * d_bins];
        squared_magnitudes(bins.data(), powers, d_bins);
        std::transform(
            powers, powers + d_bins, d_weights.begin(), powers, std::multiplies<>());
    }
    d_floor = median_of(means);
}

std::vector<doppler_map::cell> doppler_map::peaks(double level) const
{
    std::vector<cell> found;
    const auto least = static_cast<float>(level);
    const auto last = d_powers.end() - d_bins;
    for (auto place = d_powers.begin() + d_bins - 1;
         (place = std::find_if(
              place + 1, last, [=](float power) { return power > least; })) != last;) {
        const int64_t index = place - d_powers.begin();
        const cell own{ index / d_bins + correlations::lowest,
                        (index + d_bins / 2) % d_bins - d_bins / 2,
                        *place };
        bool is_peak = true;
        for (int near = 0; near < 9 && is_peak; ++near) {
            is_peak = own.power >= at(own.delay + near / 3 - 1, own.bin + near % 3 - 1);
        }
        if (is_peak) {
            found.push_back(own);
        }
    }
    std::sort(found.begin(), found.end(), [](const cell& a, const cell& b) {
        return a.power > b.power;
    });
    return found;
}

} // namespace gr::otfs
