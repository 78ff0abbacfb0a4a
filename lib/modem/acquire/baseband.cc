// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/baseband.h"

#include "dsp/mixer.h"
#include "modem/format/pulse.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

constexpr size_t symbols_at_once = 512; // stay in cache between the mixer and the filter

} // namespace

baseband::baseband(const burst_layout& layout, bool is_sharp)
    : d_samples_per_symbol(layout.modem.samples_per_symbol),
      d_filter(matched_filter(layout, is_sharp)),
      d_mixed(symbols_at_once * d_samples_per_symbol)
{
}

baseband::level baseband::level_of(sample_span span)
{
    const auto count = static_cast<double>(std::max<size_t>(span.count, 1));
    const auto [total, energy] = kernels().moments(span.samples, span.count);
    const gr_complexd mean = total / count;
    const double with_dc = energy / count;
    // The bounds stand in where single precision cannot tell the power from the DC's.
    const double power = std::max({ with_dc - std::norm(mean), 1e-6 * with_dc, 1e-36 });
    return { gr_complex(mean), 1 / std::sqrt(power) };
}

void baseband::load(sample_span span, double carrier_offset, level given)
{
    mixer oscillator(-carrier_offset / d_samples_per_symbol, given.gain);
    d_filter.begin_load(span.count, span.first);
    for (size_t done = 0; done < span.count; done += d_mixed.size()) {
        const size_t count = std::min(d_mixed.size(), span.count - done);
        oscillator.process(span.samples + done, d_mixed.data(), count, given.dc);
        d_filter.load_piece(d_mixed.data(), done, count);
    }
}

} // namespace gr::otfs
