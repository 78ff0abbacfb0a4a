// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/delay_time_grid.h"

#include "dsp/elementwise.h"

namespace gr::otfs {

delay_time_grid::delay_time_grid(const frame_config& frame)
    : d_rows(frame.delay_bins()),
      d_columns(frame.doppler_bins()),
      d_stride(skewed(d_columns)),
      d_planes(2 * d_rows * d_stride)
{
}

void delay_time_grid::set_antennas(size_t antennas)
{
    d_antennas = antennas;
    d_planes.resize(start_of(0, antennas));
}

void delay_time_grid::set_row(size_t m, const gr_complex* values)
{
    split(values, &d_planes[2 * m * d_stride], d_stride, d_columns);
}

void delay_time_grid::get_row(size_t m, gr_complex* values) const
{
    join(&d_planes[2 * m * d_stride], d_stride, values, d_columns);
}

// A block of complex samples is a row of 2 M floats, so a plain transpose makes planes.
void delay_time_grid::set_blocks(size_t first,
                                 size_t count,
                                 const gr_complex* blocks,
                                 size_t spacing,
                                 float scale,
                                 size_t antenna)
{
    kernels().transpose(floats(blocks),
                        2 * spacing,
                        &d_planes[start_of(0, antenna) + first],
                        d_stride,
                        count,
                        2 * d_rows,
                        scale);
}

void delay_time_grid::get_blocks(size_t first,
                                 size_t count,
                                 gr_complex* blocks,
                                 size_t spacing,
                                 float scale,
                                 size_t antenna) const
{
    kernels().transpose(&d_planes[start_of(0, antenna) + first],
                        d_stride,
                        floats(blocks),
                        2 * spacing,
                        2 * d_rows,
                        count,
                        scale);
}

void delay_time_grid::set_samples(const gr_complex* samples, float scale, size_t antenna)
{
    set_blocks(0, d_columns, samples, d_rows, scale, antenna);
}

void delay_time_grid::get_samples(gr_complex* samples, float scale, size_t antenna) const
{
    for (size_t n = 0; n < d_columns; n += chunk) {
        get_blocks(n,
                   std::min(chunk, d_columns - n),
                   samples + n * d_rows,
                   d_rows,
                   scale,
                   antenna);
    }
}

double delay_time_grid::energy(size_t rows, size_t first) const
{
    double total = 0;
    for (size_t antenna = 0; antenna < d_antennas; ++antenna) {
        total +=
            kernels().energy(&d_planes[start_of(first, antenna)], 2 * rows * d_stride);
    }
    return total / static_cast<double>(d_antennas);
}

} // namespace gr::otfs
