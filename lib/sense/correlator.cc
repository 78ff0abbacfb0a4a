// SPDX-License-Identifier: GPL-3.0-or-later
#include "sense/correlator.h"

#include "dsp/checks.h"
#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "dsp/periodogram.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

constexpr size_t most_values = size_t{ 1 } << 26U;

size_t run_for(size_t samples, double doppler)
{
    constexpr double turn = two_pi / 8; // which costs 0.2 dB
    constexpr double longest = 640;     // longer ones save no work
    const size_t share = samples / correlator::least_runs;
    return static_cast<size_t>(
        std::max(std::min({ turn / doppler, longest, static_cast<double>(share) }), 1.0));
}

} // namespace

size_t correlator::most_samples(size_t lags, double doppler)
{
    const size_t run = run_for(SIZE_MAX, doppler);
    return most_values / power_of_two_from(run + lags - 1) * run;
}

correlator::correlator(const padded_signal& sent,
                       size_t heard_samples,
                       size_t lags,
                       double doppler)
    : d_sent(sent),
      d_energy_before(sent.size() + 1),
      d_run(run_for(std::min(sent.size(), heard_samples), doppler)),
      d_size(power_of_two_from(d_run + lags - 1)),
      d_fft(d_size),
      d_block(d_size),
      d_spectrum(d_size)
{
    if (heard_samples > most_values / d_size * d_run) {
        refuse("heard has ",
               heard_samples,
               " samples; at this max_range_m and max_speed_mps it may have up to ",
               most_values / d_size * d_run);
    }
    double total = d_energy_before[0] = 0;
    std::transform(sent.from(0),
                   sent.from(0) + sent.size(),
                   d_energy_before.begin() + 1,
                   [&](gr_complex value) { return total += std::norm(value); });
    place_runs(heard_samples, lags);
    d_spectra.resize(runs() * d_size);
    const int64_t highest = correlations::lowest + static_cast<int64_t>(this->lags()) - 1;
    for (size_t run = 0; run < runs(); ++run) {
        const auto start = static_cast<int64_t>(d_first + run * d_run);
        scale(d_sent.from(start - highest),
              1 / static_cast<float>(d_size),
              d_block.data(),
              d_size);
        d_fft.forward(d_block.data(), &d_spectra[run * d_size]);
    }
}

// Both ends may hold echoes of a stream that the signal was cut from, so they are left
// out. That would cost a short pulse too much, if its echoes were heard after it.
void correlator::place_runs(size_t heard_samples, size_t needed_lags)
{
    constexpr size_t parts = 16; // of which it may lose one at each end
    constexpr size_t last_samples = 2 * sinc_weights::reach + 4;
    d_end = heard_samples;
    if (heard_samples <= d_sent.size() || parts * needed_lags < d_sent.size()) {
        d_end = std::min(heard_samples, d_sent.size() - last_samples);
        const double lost = d_energy_before[d_end] / parts;
        while (d_first < lags() && d_energy_before[d_first + 1] < lost) {
            ++d_first;
        }
    }
    if (!(energy_at(0) > 0)) {
        refuse("sent is silent wherever heard has samples; it must hold a signal");
    }
    for (size_t start = d_first; start < d_end; start += d_run) {
        d_times.push_back(
            static_cast<double>(start + std::min(start + d_run, d_end) - 1) / 2);
    }
    const std::vector<float> weights = energies(0);
    for (size_t run = 0; run < runs(); ++run) {
        d_middle += weights[run] * d_times[run] / energy_at(0);
    }
    for (double& time : d_times) {
        time -= d_middle;
    }
}

double correlator::energy_before(int64_t sample) const
{
    return d_energy_before[std::clamp<int64_t>(
        sample, 0, static_cast<int64_t>(d_sent.size()))];
}

std::vector<float> correlator::energies(int64_t delay) const
{
    std::vector<float> result(runs());
    double before = energy_before(static_cast<int64_t>(d_first) - delay);
    for (size_t run = 0; run < runs(); ++run) {
        const size_t stop = std::min(d_first + (run + 1) * d_run, d_end);
        const double after = energy_before(static_cast<int64_t>(stop) - delay);
        result[run] = static_cast<float>(after - std::exchange(before, after));
    }
    return result;
}

double correlator::energy_at(int64_t delay) const
{
    return energy_before(static_cast<int64_t>(d_end) - delay) -
           energy_before(static_cast<int64_t>(d_first) - delay);
}

template <class Source>
void correlator::correlate_runs(Source samples_from, correlations& result)
{
    const size_t count = lags();
    result.table.resize(result.rows * runs());
    result.energies.assign(result.rows > 0 ? count : 0, 0);
    std::vector<float> powers(count);
    aligned_vector<gr_complex> alone(d_size);
    std::array<aligned_vector<gr_complex>, 2> sums{ alone, alone };
    for (size_t run = 0, start = d_first; run < runs(); ++run, start += d_run) {
        const size_t samples = std::min(d_run, d_end - start);
        copy_samples(samples_from(start), &alone[count - 1], samples);
        std::fill_n(alone.data() + count - 1 + samples, d_run - samples, gr_complex());
        gr_complex* const spectrum = d_spectrum.data();
        d_fft.forward(alone.data(), spectrum);
        products(spectrum, &d_spectra[run * d_size], spectrum, d_size);
        for (size_t i = 0; i < sums.size(); ++i) {
            const auto weight = static_cast<float>(i == 0 ? 1 : d_times[run]);
            float* const sum = floats(sums[i].data());
            kernels().blend(1, sum, weight, floats(spectrum), sum, 2 * d_size);
        }
        if (result.rows > 0) {
            d_fft.inverse(spectrum, d_block.data());
            for (size_t lag = 0; lag < result.rows; ++lag) {
                result.table[lag * runs() + run] = d_block[lag];
            }
            squared_magnitudes(d_block.data(), powers.data(), count);
            float* const energies = result.energies.data();
            kernels().blend(1, energies, 1, powers.data(), energies, count);
        }
    }
    for (size_t i = 0; i < sums.size(); ++i) {
        d_fft.inverse(sums[i].data(), d_block.data());
        result.sums[i].assign(d_block.data(), d_block.data() + count);
    }
}

void correlator::correlate(const gr_complex* heard, correlations& result)
{
    correlate_runs([&](size_t start) { return heard + start; }, result);
}

std::vector<gr_complexd> correlator::autocorrelation()
{
    correlations own;
    correlate_runs(
        [&](size_t start) {
            return d_sent.from(static_cast<int64_t>(start) - correlations::lowest);
        },
        own);
    return own.sums[0];
}

//! Its conjugate, as products() takes it.
aligned_vector<gr_complex> correlator::response_of(const std::vector<gr_complexd>& taps)
{
    aligned_vector<gr_complex> response(d_size);
    std::fill(std::copy(taps.begin(), taps.end(), d_block.begin()),
              d_block.end(),
              gr_complex());
    d_fft.forward(d_block.data(), response.data());
    conjugate(response.data(), response.data(), d_size);
    return response;
}

void correlator::cancel(const std::vector<gr_complexd>& steady,
                        const std::vector<gr_complexd>& drift,
                        gr_complex* heard)
{
    const aligned_vector<gr_complex> middle = response_of(steady);
    const aligned_vector<gr_complex> slope = response_of(drift);
    for (size_t run = 0, start = d_first; run < runs(); ++run, start += d_run) {
        kernels().blend(1,
                        floats(middle.data()),
                        static_cast<float>(d_times[run]),
                        floats(slope.data()),
                        floats(d_spectrum.data()),
                        2 * d_size);
        products(&d_spectra[run * d_size], d_spectrum.data(), d_spectrum.data(), d_size);
        d_fft.inverse(d_spectrum.data(), d_block.data());
        kernels().add_multiple(
            &d_block[lags() - 1], -1, heard + start, std::min(d_run, d_end - start));
    }
}

} // namespace gr::otfs
