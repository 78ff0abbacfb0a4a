// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"

#include <gnuradio/otfs/frame_config.h>

namespace gr::otfs {

frame_config::frame_config(int delay_bins, int doppler_bins, int null_rows, int qam)
    : d_delay_bins(in_range("delay_bins", delay_bins, 1, max_delay_bins)),
      d_doppler_bins(in_range("doppler_bins", doppler_bins, 1, max_doppler_bins)),
      d_null_rows(null_rows),
      d_qam(qam)
{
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
           d_null_rows == other.d_null_rows && d_qam == other.d_qam;
}

} // namespace gr::otfs
