// SPDX-License-Identifier: GPL-3.0-or-later
#include "sense/clutter_filter.h"

#include "dsp/elementwise.h"
#include "dsp/quantile.h"

namespace gr::otfs {

still_shapes::still_shapes(const correlator& signal, int64_t delay, stillness still)
    : d_still(still), d_energies(signal.energies(delay))
{
    const std::vector<double>& times = signal.times();
    d_energy += signal.energy_at(delay);
    if (still != stillness::drifting) {
        return;
    }
    double middle = 0;
    for (size_t run = 0; run < times.size(); ++run) {
        middle += d_energies[run] * times[run];
    }
    for (size_t run = 0; run < times.size(); ++run) {
        d_times.push_back(static_cast<float>(times[run] - middle / d_energy));
        d_moment += d_energies[run] * std::pow(d_times[run], 2);
    }
}

gr_complexd still_shapes::clear(gr_complex* values, bool are_gains) const
{
    if (d_still == stillness::none) {
        return 0;
    }
    const size_t runs = d_energies.size();
    std::vector<gr_complex> weighted(are_gains ? runs : 0);
    weigh(values, d_energies.data(), weighted.data(), weighted.size());
    const gr_complex* const row = are_gains ? weighted.data() : values;
    const gr_complexd mean = sum(row, runs) / d_energy;
    gr_complexd slope = 0;
    for (size_t run = 0; run < d_times.size(); ++run) {
        slope += gr_complexd(d_times[run] * row[run]);
    }
    const gr_complex steady(mean);
    const gr_complex drift(slope / d_moment);
    for (size_t run = 0; run < runs; ++run) {
        values[run] -= (steady + (d_times.empty() ? 0 : d_times[run]) * drift) *
                       (are_gains ? 1 : d_energies[run]);
    }
    return mean;
}

double clutter_filter::cancel(const correlations& heard, gr_complex* rest)
{
    constexpr float strong =
        100; // lower quartiles; side lobes of random data stay below it
    constexpr double harmless = 0.02; // of the rest's energy
    constexpr double loading = 1e-6;  // above the rounding of the correlations
    const double moment = std::pow(d_lobe.duration(), 2);
    // Until the steady part is gone, its side lobes pass for drift.
    const bool drifts = d_still == stillness::drifting && d_solver;
    const size_t most = std::min(d_signal.lags(), most_taps);
    std::vector<float> powers;
    for (size_t lag = 0; lag < most; ++lag) {
        const double sent =
            d_signal.energy_at(static_cast<int64_t>(lag) + correlations::lowest);
        powers.push_back(
            static_cast<float>((std::norm(heard.sums[0][lag]) +
                                (drifts ? std::norm(heard.sums[1][lag]) / moment : 0)) /
                               (sent + 1)));
    }
    std::vector<float> ranked = powers;
    const float least = strong * quantile_of(ranked, 0.25);
    size_t taps = d_least_taps;
    for (size_t lag = 0; lag < most; ++lag) {
        taps =
            std::max<size_t>(taps, powers[lag] > least ? lag - correlations::lowest : 0);
    }
    taps = std::min(taps, most);
    const size_t samples = d_signal.end() - d_signal.first();
    const double share =
        sum(powers.data(), taps) / energy(&rest[d_signal.first()], samples);
    if (!(share > harmless)) {
        return 0;
    }
    const cholesky& solver = d_solver && d_solver->size() >= taps
                                 ? *d_solver
                                 : d_solver.emplace(normal_matrix(taps), taps, loading);
    std::vector<gr_complexd> drift;
    if (drifts) {
        drift = solver.solve(heard.sums[1]);
        for (gr_complexd& tap : drift) {
            tap /= moment;
        }
    }
    d_signal.cancel(solver.solve(heard.sums[0]), drift, rest);
    return share;
}

// A step along a diagonal takes in one product at the start, and loses one at the end.
std::vector<gr_complexd> clutter_filter::normal_matrix(size_t taps) const
{
    const auto samples_before = [&](size_t sample) {
        const gr_complex* const first =
            d_signal.sent().from(static_cast<int64_t>(sample) - correlations::lowest -
                                 static_cast<int64_t>(taps));
        return std::vector<gr_complexd>(std::make_reverse_iterator(first + taps),
                                        std::make_reverse_iterator(first));
    };
    const std::vector<gr_complexd> gained = samples_before(d_signal.first());
    const std::vector<gr_complexd> lost = samples_before(d_signal.end());
    std::vector<gr_complexd> matrix(taps * taps);
    for (size_t i = 0; i < taps; ++i) {
        matrix[i * taps] = d_lobe.autocorrelation()[i];
        for (size_t j = 1; j <= i; ++j) {
            matrix[i * taps + j] = matrix[(i - 1) * taps + j - 1] +
                                   std::conj(gained[i - 1]) * gained[j - 1] -
                                   std::conj(lost[i - 1]) * lost[j - 1];
        }
    }
    return matrix;
}

} // namespace gr::otfs
