// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/delay_time_grid.h"

#include "dsp/elementwise.h"

namespace gr::otfs {

delay_time_grid::delay_time_grid(const frame_config& frame)
    : d_rows(frame.delay_bins()),
      d_columns(frame.doppler_bins()),
      d_stride(row_floats(frame) / 2),
      d_planes(2 * d_rows * d_stride)
{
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
void delay_time_grid::set_blocks(
    size_t first, size_t count, const gr_complex* blocks, size_t spacing, float scale)
{
    kernels().transpose(floats(blocks),
                        2 * spacing,
                        &d_planes[first],
                        d_stride,
                        count,
                        2 * d_rows,
                        scale);
}

void delay_time_grid::get_blocks(
    size_t first, size_t count, gr_complex* blocks, size_t spacing, float scale) const
{
    kernels().transpose(&d_planes[first],
                        d_stride,
                        floats(blocks),
                        2 * spacing,
                        2 * d_rows,
                        count,
                        scale);
}

void delay_time_grid::set_samples(const gr_complex* samples, float scale)
{
    set_blocks(0, d_columns, samples, d_rows, scale);
}

void delay_time_grid::get_samples(gr_complex* samples, float scale) const
{
    for (size_t n = 0; n < d_columns; n += chunk) {
        get_blocks(
            n, std::min(chunk, d_columns - n), samples + n * d_rows, d_rows, scale);
    }
}

double delay_time_grid::energy(size_t rows, size_t first) const
{
    return kernels().energy(&d_planes[2 * first * d_stride], 2 * rows * d_stride);
}

} // namespace gr::otfs
