// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/zak_transform.h"

#include <algorithm>

namespace gr::otfs {

zak_transform::zak_transform(const frame_config& frame)
    : d_frame(frame),
      d_transform(frame),
      d_grid(frame),
      d_doppler_row(frame.doppler_bins()),
      d_time_row(frame.doppler_bins())
{
}

void zak_transform::modulate(const gr_complex* symbols, gr_complex* samples)
{
    const size_t columns = d_time_row.size();
    for (int m = 0; m < d_frame.data_rows(); ++m) {
        std::copy_n(symbols + m * columns, columns, d_doppler_row.begin());
        d_transform.inverse(d_doppler_row.data(), d_time_row.data());
        d_grid.set_row(m, d_time_row.data());
    }
    std::fill(d_time_row.begin(), d_time_row.end(), gr_complex());
    for (int m = d_frame.data_rows(); m < d_frame.delay_bins(); ++m) {
        d_grid.set_row(m, d_time_row.data());
    }
    d_grid.get_samples(samples, d_transform.unitary_scale());
}

void zak_transform::demodulate(const gr_complex* samples, gr_complex* grid, size_t rows)
{
    d_grid.set_samples(samples, d_transform.unitary_scale());
    for (size_t m = 0; m < rows; ++m) {
        d_grid.get_row(m, d_time_row.data());
        d_transform.forward(d_time_row.data(), d_doppler_row.data());
        grid = std::copy(d_doppler_row.begin(), d_doppler_row.end(), grid);
    }
}

} // namespace gr::otfs
