// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "modem/estimate/tap_smoother.h"
#include "modem/format/envelope.h"

#include <gnuradio/otfs/air_config.h>

namespace gr::otfs {

air_config::air_config(const frame_config& frame,
                       double sample_rate,
                       const std::string& pilots)
    : d_frame(frame),
      d_sample_rate(in_range("sample_rate", sample_rate, 1.0, 1e10)),
      d_pilots(pilots)
{
    const bool is_padded = frame.guard_samples() == 0;
    in_range(is_padded ? "the frame's null_rows" : "the frame's guard_samples",
             frame.max_delay(),
             0,
             max_guard);
    constexpr int least = 8;
    if (choose<bool>("pilots", pilots, { { "none", false }, { "null_rows", true } }) &&
        (frame.null_rows() < least || frame.doppler_bins() < least)) {
        refuse("pilots is 'null_rows', and the frame has ",
               frame.null_rows(),
               " null rows and ",
               frame.doppler_bins(),
               " Doppler bins; it needs at least ",
               least,
               " of each");
    }
}

air_config::air_config(const pilot_config& pilots, double sample_rate)
    : air_config(pilots.frame(), sample_rate)
{
    const auto is_the_modems = [&] {
        const pilot_options usual = pilot_config(d_frame, "null_rows").options();
        return pilots.options().power_db == usual.power_db &&
               pilots.options().max_delay == usual.max_delay;
    };
    if (pilots.kind() == "null_rows" && is_the_modems()) {
        *this = air_config(d_frame, sample_rate, "null_rows");
    } else {
        d_pilots = "own";
        d_own_pilots = pilots;
    }
}

size_t air_config::burst_samples() const { return envelope(*this).layout().samples(); }

modem_config air_config::modem() const
{
    modem_config result;
    result.sample_rate = d_sample_rate;
    result.samples_per_symbol = envelope::samples_per_symbol;
    return result;
}

double air_config::max_delay_s() const
{
    // The pulse needs four taps on each side of a path.
    return std::max(static_cast<double>(envelope(*this).taps) - 9, 0.0) / symbol_rate();
}

double air_config::max_doppler_hz() const
{
    // The probes tell turns apart up to half a cycle in a period, counted from any path.
    constexpr double probe_cycles = 0.22;
    const envelope format(*this);
    const block_layout layout = format.layout();
    // Pilots show the noise beyond their band, and a path is two bins wide on each side.
    const double cycles = std::min(
        block_layout::max_doppler,
        layout.has_pilots() ? doppler_band - 2 / static_cast<double>(layout.blocks) : 1);
    double shown = cycles / static_cast<double>(layout.rows);
    if (d_own_pilots && d_own_pilots->impulse_row()) {
        const double bins = d_frame.doppler_bins();
        shown = std::min(block_layout::max_doppler,
                         d_own_pilots->options().max_doppler.value_or(bins) / bins) /
                d_frame.block_samples();
    }
    return symbol_rate() *
           std::min(shown, probe_cycles / static_cast<double>(format.period));
}

} // namespace gr::otfs
