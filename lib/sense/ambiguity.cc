// SPDX-License-Identifier: GPL-3.0-or-later
#include "sense/ambiguity.h"

#include "dsp/checks.h"

#include <cmath>

namespace gr::otfs {

ambiguity::ambiguity(correlator& signal) : d_autocorrelation(signal.autocorrelation())
{
    const std::array<gr_complexd, 3> peak = shape_at(0);
    d_bandwidth = std::sqrt(std::max(-peak[2].real() - std::norm(peak[1]), 1e-8));
    const std::vector<float> energies = signal.energies(0);
    for (size_t run = 0; run < energies.size(); ++run) {
        d_duration += energies[run] * std::pow(signal.times()[run], 2);
    }
    d_duration =
        std::sqrt(d_duration / signal.energy_at(0) + std::pow(signal.run(), 2) / 12);
    if (d_duration < static_cast<double>(signal.run())) {
        refuse(
            "sent has its energy within about ",
            4 * signal.run(),
            " samples, which is too little of it to show a speed; cut off its silence");
    }
}

gr_complexd ambiguity::value_at(double lag) const
{
    const sinc_weights sinc(lag);
    gr_complexd total = 0;
    int64_t at = sinc.first;
    for (const double weight : sinc.weights) {
        if (const size_t away = std::abs(at); away < d_autocorrelation.size()) {
            total += weight * (at < 0 ? std::conj(d_autocorrelation[away])
                                      : d_autocorrelation[away]);
        }
        ++at;
    }
    return total / (d_autocorrelation[0].real() + 1e-300);
}

std::array<gr_complexd, 3> ambiguity::shape_at(double lag) const
{
    const gr_complexd before = value_at(lag - delay_nudge);
    const gr_complexd here = value_at(lag);
    const gr_complexd after = value_at(lag + delay_nudge);
    return { here,
             (after - before) / (2 * delay_nudge),
             (after + before - 2.0 * here) / (delay_nudge * delay_nudge) };
}

} // namespace gr::otfs
