// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/baseband.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "modem/pulse.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {

baseband::baseband(const modem_config& modem, bool is_sharp)
    : d_samples_per_symbol(modem.samples_per_symbol),
      d_filter(matched_filter(modem, is_sharp))
{
}

baseband::level baseband::level_of(sample_span span)
{
    const auto count = static_cast<double>(std::max<size_t>(span.count, 1));
    const gr_complexd mean = sum(span.samples, span.count) / count;
    const double with_dc = kernels().energy(floats(span.samples), 2 * span.count) / count;
    // The bounds stand in where single precision cannot tell the power from the DC's.
    const double power = std::max({ with_dc - std::norm(mean), 1e-6 * with_dc, 1e-36 });
    return { gr_complex(mean), 1 / std::sqrt(power) };
}

void baseband::load(sample_span span, double carrier_offset, level given)
{
    d_mixed.resize(std::max(d_mixed.size(), span.count));
    mixer(-carrier_offset / d_samples_per_symbol, given.gain)
        .process(span.samples, d_mixed.data(), span.count, given.dc);
    d_filter.load(d_mixed.data(), span.count, span.first);
}

} // namespace gr::otfs
