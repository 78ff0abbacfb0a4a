// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/radio_faults.h"

#include "dsp/pulses.h"

namespace gr::otfs {

radio_faults::radio_faults(double carrier_offset,
                           double clock_offset,
                           const random_engine& noise)
    : d_mixer(two_pi * carrier_offset),
      d_clock_offset(clock_offset),
      d_noise(noise),
      d_resampler([](double time) { return blackman_sinc(time, reach); },
                  reach,
                  1,
                  clock_offset == 0 ? 1 : 256)
{
}

void radio_faults::process(const gr_complex* in,
                           size_t count,
                           double noise_var,
                           std::vector<gr_complex>& out)
{
    if (d_clock_offset == 0) {
        out.assign(in, in + count);
    } else {
        resample(in, count, out);
    }
    d_mixer.process(out.data(), out.data(), out.size());
    add_noise(d_noise, noise_var, out.data(), out.size());
}

void radio_faults::resample(const gr_complex* in,
                            size_t count,
                            std::vector<gr_complex>& out)
{
    d_input.append(in, count);
    const double known = static_cast<double>(d_input.end()) - reach - 1;
    const size_t end = std::max(
        d_written, static_cast<size_t>(std::max(known, 0.0) / (1 + d_clock_offset)));
    const sample_span input = d_input.span();
    d_resampler.load(input.samples, input.count, input.first);
    out.resize(end - d_written);
    d_resampler.read(0, d_clock_offset, d_written, out.size(), out.data());
    d_written = end;
    d_input.forget_before(d_input.end() - static_cast<int64_t>(4 * reach));
}

} // namespace gr::otfs
