// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "frame/guard.h"
#include "frame/row_transform.h"

namespace gr::otfs {

frame_config::frame_config(int delay_bins,
                           int doppler_bins,
                           int null_rows,
                           int qam,
                           const std::string& guard,
                           int guard_samples,
                           const std::string& transform)
    : d_delay_bins(in_range("delay_bins", delay_bins, 1, max_delay_bins)),
      d_doppler_bins(in_range("doppler_bins", doppler_bins, 1, max_doppler_bins)),
      d_null_rows(null_rows),
      d_qam(qam),
      d_guard(guard_table[index_in(guard_table, "guard", guard)].name),
      d_guard_samples(in_range("guard_samples", guard_samples, 0, delay_bins - 1)),
      d_transform(choose<const char*>(
          "transform",
          transform,
          { { "fourier", "fourier" }, { "walsh", row_transform::walsh } })),
      d_block_samples(delay_bins),
      d_samples(static_cast<size_t>(delay_bins) * doppler_bins)
{
    const guard_layout layout(*this);
    if (layout.has_null_rows && guard_samples != 0) {
        refuse("guard_samples is ",
               guard_samples,
               "; with guard 'zp' it must be 0, since null_rows sets the guard");
    }
    if (!layout.has_null_rows && null_rows != 0) {
        refuse("null_rows is ",
               null_rows,
               "; with guard '",
               guard,
               "' it must be 0, since guard_samples sets the guard");
    }
    if (transform == row_transform::walsh && (doppler_bins & (doppler_bins - 1)) != 0) {
        refuse("doppler_bins is ",
               doppler_bins,
               "; with transform 'walsh' it must be a power of two");
    }
    if (null_rows < 0 || null_rows >= delay_bins) {
        refuse("null_rows is ",
               null_rows,
               "; it must be from 0 to ",
               delay_bins - 1,
               ", less than delay_bins");
    }
    if (samples() > max_samples) {
        refuse("delay_bins * doppler_bins is ",
               samples(),
               "; it must be at most ",
               max_samples);
    }
    if (qam != 4 && qam != 16 && qam != 64 && qam != 256) {
        refuse("qam is ", qam, "; it must be 4, 16, 64 or 256");
    }
    const bool guards_each_block = layout.blocks_on == 0;
    d_block_samples += guards_each_block ? guard_samples : 0;
    d_samples += layout.length * (guards_each_block ? layout.blocks : 1);
}

int frame_config::bits_per_symbol() const
{
    int bits = 0;
    while ((1 << bits) < d_qam) {
        ++bits;
    }
    return bits;
}

bool frame_config::operator==(const frame_config& other) const
{
    return d_delay_bins == other.d_delay_bins && d_doppler_bins == other.d_doppler_bins &&
           d_null_rows == other.d_null_rows && d_qam == other.d_qam &&
           std::string_view(d_guard) == other.d_guard &&
           d_guard_samples == other.d_guard_samples &&
           std::string_view(d_transform) == other.d_transform;
}

} // namespace gr::otfs
