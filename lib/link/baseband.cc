// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/baseband.h"

#include "channel/path_taps.h"
#include "link/pulse.h"
#include "simd/kernels.h"

#include <algorithm>
#include <array>

namespace gr::otfs {
namespace {

constexpr size_t mixing_run = 256;

//! out[i] = gain * exp(j * (phase + step * i)) * (in[i] - offset)
void mix(const gr_complex* in,
         gr_complex* out,
         size_t count,
         gr_complex offset,
         double gain,
         double phase,
         double step)
{
    std::array<float, 2 * mixing_run> phasors{};
    fill_phasors(step, phasors.data(), mixing_run, std::min(count, mixing_run));
    gr_complexd rotation = std::polar(gain, phase);
    const gr_complexd turn = std::polar(1.0, step * mixing_run);
    for (size_t first = 0; first < count; first += mixing_run, rotation *= turn) {
        kernels().mix(in + first,
                      offset,
                      gr_complex(rotation),
                      phasors.data(),
                      mixing_run,
                      out + first,
                      std::min(mixing_run, count - first));
    }
}

} // namespace

sample_span sample_span::cut(int64_t begin, int64_t end) const
{
    const int64_t last = first + static_cast<int64_t>(count);
    begin = std::clamp(begin, first, last);
    end = std::clamp(end, begin, last);
    return { samples + (begin - first), static_cast<size_t>(end - begin), begin };
}

baseband::baseband(const modem_config& modem)
    : d_samples_per_symbol(modem.samples_per_symbol), d_filter(matched_filter(modem))
{
}

void baseband::load(sample_span span, double carrier_offset)
{
    const auto count = static_cast<double>(std::max<size_t>(span.count, 1));
    const gr_complexd mean = kernels().sum(span.samples, span.count) / count;
    const double with_dc = kernels().energy(floats(span.samples), 2 * span.count) / count;
    // The bounds stand in where single precision cannot tell the power from the DC's.
    const double power = std::max({ with_dc - std::norm(mean), 1e-6 * with_dc, 1e-36 });

    d_mixed.resize(std::max(d_mixed.size(), span.count));
    mix(span.samples,
        d_mixed.data(),
        span.count,
        gr_complex(mean),
        1 / std::sqrt(power),
        0,
        -carrier_offset / d_samples_per_symbol);
    d_filter.load(d_mixed.data(), span.count, span.first);
}

void rotate(
    gr_complex* values, size_t count, double phase, double step, gr_complex offset)
{
    mix(values, values, count, offset, 1, phase, step);
}

} // namespace gr::otfs
