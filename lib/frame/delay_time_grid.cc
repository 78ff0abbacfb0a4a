// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/delay_time_grid.h"

#include "dsp/elementwise.h"

namespace gr::otfs {

delay_time_grid::delay_time_grid(const frame_config& frame)
    : d_rows(frame.delay_bins()),
      d_columns(frame.doppler_bins()),
      d_block_samples(frame.block_samples()),
      d_guard(frame),
      d_stride(skewed(d_columns)),
      d_planes(offset_of(0, 1))
{
}

delay_time_grid::delay_time_grid(size_t rows, size_t columns)
    : delay_time_grid(frame_config(1, static_cast<int>(columns), 0))
{
    d_rows = d_block_samples = rows;
    set_antennas(1);
}

void delay_time_grid::set_antennas(size_t antennas)
{
    d_antennas = antennas;
    d_planes.resize(offset_of(0, antennas));
}

void delay_time_grid::clear()
{
    std::fill(d_planes.begin(), d_planes.end(), 0.0F);
    d_moved_rows = 0;
}

// The place that a sample does not hold is zero, so one swap moves it either way.
void delay_time_grid::move_rows(size_t count)
{
    const auto [first, end] = std::minmax({ count, d_moved_rows });
    const size_t on = d_guard.blocks_on;
    for (size_t antenna = 0; antenna < d_antennas; ++antenna) {
        for (size_t plane = 2 * first; plane < 2 * end; ++plane) {
            float* const own = &d_planes[offset_of(0, antenna) + plane * d_stride];
            float* const moved = own + 2 * d_rows * d_stride;
            std::swap_ranges(own + on, own + d_columns, moved);
            if (on > 0 && d_guard.is_prefix) {
                std::swap(own[0], moved[d_columns - 1]);
            }
        }
    }
    d_moved_rows = count;
}

void delay_time_grid::set_row(size_t m, const gr_complex* values)
{
    split(values, &d_planes[offset_of(m, 0)], d_stride, d_columns);
}

void delay_time_grid::get_row(size_t m, gr_complex* values) const
{
    join(&d_planes[offset_of(m, 0)], d_stride, values, d_columns);
}

void delay_time_grid::get_neighbours_row(size_t m,
                                         ptrdiff_t count,
                                         size_t antenna,
                                         planar_rows out) const
{
    const float* const from = &d_planes[offset_of(m, antenna)];
    if (count == 0 || d_guard.blocks_on == 0) {
        std::copy_n(from, 2 * d_stride, out.first);
        return;
    }
    for (size_t n = 0; n < d_columns; ++n) {
        const std::optional<size_t> other = d_guard.neighbour(n, count);
        const bool is_trailing = !other && n + count == d_columns && m < d_guard.length;
        const float* const value = is_trailing
                                       ? from + 2 * d_rows * d_stride + d_columns - 1
                                       : from + other.value_or(0);
        out.first[n] = other || is_trailing ? value[0] : 0;
        out.first[n + out.stride] = other || is_trailing ? value[d_stride] : 0;
    }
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
                        &d_planes[offset_of(0, antenna) + first],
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
    kernels().transpose(&d_planes[offset_of(0, antenna) + first],
                        d_stride,
                        floats(blocks),
                        2 * spacing,
                        2 * d_rows,
                        count,
                        scale);
}

void delay_time_grid::set_samples(const gr_complex* samples, float scale, size_t antenna)
{
    move_rows(0);
    set_blocks(
        0, d_columns, samples + d_guard.first_sample, d_block_samples, scale, antenna);
    for (size_t i = 0; i < d_guard.length && !d_guard.is_prefix; ++i) {
        const gr_complex value = scale * samples[d_rows * d_columns + i];
        float* const last = &d_planes[offset_of(d_rows + i, antenna) + d_columns - 1];
        last[0] = value.real();
        last[d_stride] = value.imag();
    }
}

void delay_time_grid::get_samples(gr_complex* samples, float scale, size_t antenna) const
{
    gr_complex* const blocks = samples + d_guard.first_sample;
    for (size_t n = 0; n < d_columns; n += chunk) {
        get_blocks(n,
                   std::min(chunk, d_columns - n),
                   blocks + n * d_block_samples,
                   d_block_samples,
                   scale,
                   antenna);
    }
    for (size_t n = 0; n < d_columns && d_guard.spills(); ++n) {
        gr_complex* const end = blocks + n * d_block_samples + d_rows;
        if (d_guard.guards(n) && d_guard.is_prefix) {
            std::copy(
                end - d_guard.length, end, end - d_guard.length - d_guard.prefix_lead);
        } else if (d_guard.guards(n)) {
            for (size_t i = 0; i < d_guard.length; ++i) {
                const float* const last = &d_planes[offset_of(d_rows + i, antenna) + n];
                end[i] = scale * gr_complex(last[0], last[d_stride]);
            }
        }
    }
}

double delay_time_grid::energy(size_t rows, size_t first) const
{
    double total = 0;
    for (size_t antenna = 0; antenna < d_antennas; ++antenna) {
        total +=
            kernels().energy(&d_planes[offset_of(first, antenna)], 2 * rows * d_stride);
    }
    return total / static_cast<double>(d_antennas);
}

} // namespace gr::otfs
