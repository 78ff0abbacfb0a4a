// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/rate_converter.h"

#include "dsp/elementwise.h"

#include <cmath>

namespace gr::otfs {
namespace {

// Each output takes the nearest phase. At this many for each cycle of the pass band's
// edge, the error in time leaves a tone on that edge 60 dB clean, and a full band 65 dB.
constexpr double phases_per_cycle = 2048;
constexpr size_t taps_per_step = 16; // VOLK's dot product does fewer one by one

} // namespace

rate_converter::rate_converter(double step, double pass_edge, double stop_edge)
    : d_step(std::llround(step * one_sample)),
      d_phases(static_cast<size_t>(std::ceil(phases_per_cycle * pass_edge)))
{
    const kaiser_low_pass low_pass(pass_edge, stop_edge);
    d_length = taps_per_step *
               static_cast<size_t>(std::ceil(2 * low_pass.reach() / taps_per_step));
    const double middle = static_cast<double>(d_length) / 2 - 1;
    for (size_t phase = 0; phase <= d_phases; ++phase) {
        const double time =
            middle + static_cast<double>(phase) / static_cast<double>(d_phases);
        for (size_t i = 0; i < d_length; ++i) {
            d_taps.push_back(static_cast<float>(low_pass(time - static_cast<double>(i))));
        }
    }
    restart();
}

void rate_converter::restart()
{
    const std::vector<gr_complex> zeros(d_length / 2 - 1);
    d_input.clear();
    d_input.append(zeros.data(), zeros.size());
    d_oldest = 0;
    d_fraction = 0;
}

void rate_converter::process(const gr_complex* in,
                             size_t count,
                             std::vector<gr_complex>& out)
{
    d_input.append(in, count);
    const int64_t last = d_input.end() - static_cast<int64_t>(d_length);
    while (d_oldest <= last) {
        const size_t phase = (d_fraction * d_phases + one_sample / 2) / one_sample;
        out.push_back(dot(d_input.at(d_oldest), &d_taps[phase * d_length], d_length));
        d_fraction += d_step;
        d_oldest += static_cast<int64_t>(d_fraction / one_sample);
        d_fraction %= one_sample;
    }
    d_input.forget_before(d_oldest);
}

void rate_converter::finish(std::vector<gr_complex>& out)
{
    const std::vector<gr_complex> zeros(d_length / 2);
    process(zeros.data(), zeros.size(), out);
    restart();
}

} // namespace gr::otfs
