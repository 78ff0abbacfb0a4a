// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/envelope.h"

#include "dsp/periodogram.h"

#include <algorithm>

namespace gr::otfs {
namespace {

//! Users' frames have the pulse of format 1, whose tails take less of their guard.
burst_layout head_of(const air_config& air)
{
    burst_layout result(air.modem(), usual_head);
    result.pulse = pulse_of(1);
    result.header_start = result.word_end();
    return result;
}

double drift_over(size_t symbols)
{
    return burst_layout::max_clock_offset * static_cast<double>(symbols);
}

} // namespace

envelope::envelope(const air_config& config)
    : air(config),
      window(air.pilots() == "null_rows" ? air.frame().null_rows() / 2
                                         : air.frame().max_delay() + 1),
      taps(air.own_pilots() ? air.own_pilots()->options().max_delay.value_or(0) + 1
                            : window),
      // Room for paths on both sides of the strongest, and for taps of noise alone.
      // Short blocks are for more Doppler, which needs a short period too.
      period(std::max<size_t>(
          power_of_two_from(3 *
                            (window + std::lround(drift_over(air.frame().samples())))),
          air.frame().block_samples() < 256 ? 128 : 256)),
      // A longer frame needs a finer carrier offset.
      looks(std::clamp<size_t>(air.frame().samples() / (64 * period), 2, 16))
{
    probe_starts[0] = head_of(air).header_start + usual_head.header_symbols();
    frame_start = probe_starts[0] + probe_symbols() + window;
    probe_starts[1] = frame_start + air.frame().samples() + window + silence + window;
}

burst_layout envelope::layout(bool is_known) const
{
    const frame_config& frame = air.frame();
    burst_layout result = head_of(air);
    static_cast<block_layout&>(result) =
        is_known || air.pilots() != "null_rows"
            ? block_layout::known(frame, window)
            : block_layout::with_pilots(
                  frame.delay_bins(), frame.null_rows(), frame.doppler_bins());
    const size_t end = probe_starts[1] + probe_symbols();
    result.body_start = frame_start;
    result.ending = end - frame_start - result.body;
    result.sounded = { probe_starts[0], end };
    result.max_drift = drift_over(end);
    result.symbols = end + 2 * std::lround(result.max_drift) + burst_layout::tail_margin;
    result.least_symbols = result.symbols;
    return result;
}

std::vector<gr_complex> envelope::chirp() const
{
    std::vector<gr_complex> result(period);
    for (size_t i = 0; i < period; ++i) {
        result[i] = gr_complex(std::polar(
            1.0, M_PI * static_cast<double>(i * i) / static_cast<double>(period)));
    }
    return result;
}

} // namespace gr::otfs
