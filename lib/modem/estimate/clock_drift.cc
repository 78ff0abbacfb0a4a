// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/clock_drift.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "dsp/quantile.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// In cycles a symbol. Lower tones say little, and higher ones hold aliases.
constexpr double lowest_tone = 0.1;
constexpr double highest_tone = 0.41;
constexpr double drift_step = 0.25; // symbols over the burst; the peak is about 2 wide

} // namespace

clock_drift::clock_drift(const burst_layout& layout)
    : d_layout(layout),
      d_tones(power_of_two_from(layout.window)),
      d_fft(d_tones),
      d_spectra(layout.blocks),
      d_taps(d_tones),
      d_powers(d_spectra.bins()),
      d_spectrum(d_spectra.bins()),
      d_correlations{ d_spectrum, d_spectrum }
{
}

double clock_drift::correlate_half(bool upper)
{
    const auto tones = static_cast<double>(d_tones);
    std::fill(d_spectrum.begin(), d_spectrum.end(), gr_complex());
    double total = 1e-30;
    double moment = 0;
    for (auto tone = static_cast<size_t>(std::ceil(lowest_tone * tones));
         static_cast<double>(tone) <= highest_tone * tones;
         ++tone) {
        for (size_t at = upper ? tone : d_tones - tone; at < d_frequency_responses.size();
             at += d_layout.blocks * d_tones) {
            d_spectra.measure(&d_frequency_responses[at], d_tones, d_powers.data());
            for (size_t k = 0; k < d_powers.size(); ++k) {
                d_spectrum[k] += d_powers[k];
            }
            const double power = sum(d_powers.data(), d_powers.size());
            total += power;
            moment += power * static_cast<double>(tone) / tones;
        }
    }
    d_spectra.transform().inverse(d_spectrum.data(), d_correlations[upper].data());
    return moment / total;
}

double clock_drift::measure(const by_antenna<const gr_complex*>& pilot_responses,
                            size_t stride)
{
    d_frequency_responses.resize(pilot_responses.size() * d_layout.blocks * d_tones);
    gr_complex* tones = d_frequency_responses.data();
    for (const gr_complex* beam : pilot_responses) {
        for (size_t block = 0; block < d_layout.blocks; ++block, tones += d_tones) {
            std::copy_n(beam + block * stride, d_layout.window, d_taps.begin());
            d_fft.forward(d_taps.data(), tones);
        }
    }
    const double separation = correlate_half(false) + correlate_half(true);

    const auto agreement = [&](int steps) {
        const gr_complexd turn = std::polar(1.0,
                                            two_pi * separation * steps * drift_step /
                                                static_cast<double>(d_layout.blocks));
        gr_complexd sum = 0;
        for (size_t lag = d_spectra.bins() / 2; lag > 0; --lag) {
            sum += gr_complexd(d_correlations[1][lag]) *
                   std::conj(gr_complexd(d_correlations[0][lag]));
            sum *= turn;
        }
        return sum.real();
    };
    const auto most = static_cast<int>(std::ceil(d_layout.max_drift / drift_step)) + 1;
    std::vector<double> agreements;
    for (int steps = -most; steps <= most; ++steps) {
        agreements.push_back(agreement(steps));
    }
    return drift_step * (place_of_peak(agreements) - most) /
           static_cast<double>(d_layout.body);
}

} // namespace gr::otfs
