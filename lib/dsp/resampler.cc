// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/resampler.h"

#include "simd/kernels.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs {

resampler::resampler(const std::function<double(double)>& pulse,
                     size_t reach,
                     size_t step,
                     size_t phases)
    : d_reach(reach),
      d_step(step),
      d_phases(phases),
      d_length(((2 * reach - 1) / step / fir_unit + 1) * fir_unit),
      d_margin(2 * stair + d_length + chunk),
      d_taps(phases * step * d_length),
      d_offsets(2 * step)
{
    for (size_t phase = 0; phase < phases; ++phase) {
        const double fraction = static_cast<double>(phase) / static_cast<double>(phases);
        for (size_t j = 0; j < 2 * reach; ++j) {
            const double time =
                fraction + static_cast<double>(reach - 1) - static_cast<double>(j);
            d_taps[(phase * step + j % step) * d_length + j / step] =
                time > -static_cast<double>(reach) ? static_cast<float>(pulse(time)) : 0;
        }
    }
}

void resampler::load(const gr_complex* samples, size_t count, int64_t first)
{
    begin_load(count, first);
    load_piece(samples, 0, count);
}

void resampler::begin_load(size_t count, int64_t first)
{
    d_first = first;
    d_plane_size = count / d_step + 1 + 2 * d_margin;
    d_planes.resize(std::max(d_planes.size(), d_step * d_plane_size));
    for (size_t plane = 0; plane < d_step; ++plane) {
        gr_complex* const start = &d_planes[plane * d_plane_size];
        std::fill_n(start, d_margin, gr_complex());
        std::fill(start + d_margin + count / d_step, start + d_plane_size, gr_complex());
    }
    for (size_t i = 0; i < d_offsets.size(); ++i) {
        d_offsets[i] = 2 * (i % d_step * d_plane_size + i / d_step);
    }
}

void resampler::load_piece(const gr_complex* samples, size_t done, size_t count)
{
    gr_complex* const start = &d_planes[d_margin + done / d_step];
    if (d_step == 1) {
        std::copy_n(samples, count, start);
        return;
    }
    const size_t groups = d_step == 2 ? count / 2 : 0;
    kernels().unzip(samples, start, start + d_plane_size, groups);
    for (size_t plane = 0; plane < d_step; ++plane) {
        gr_complex* to = start + plane * d_plane_size + groups;
        for (size_t i = groups * d_step + plane; i < count; i += d_step) {
            *to++ = samples[i];
        }
    }
}

void resampler::read(
    double origin, double drift, size_t first, size_t count, gr_complex* out)
{
    // Without drift all stairs are alike, so one call does them, unless an end is near.
    const double last = origin - static_cast<double>(d_first) +
                        static_cast<double>((first + count) * d_step);
    if (drift == 0 &&
        origin + static_cast<double>(first * d_step) >= static_cast<double>(d_first) &&
        last <= static_cast<double>((d_plane_size - 2 * d_margin) * d_step)) {
        read_stair(origin, first, count, out);
        return;
    }
    for (size_t done = 0; done < count;) {
        const size_t skipped = (first + done) % stair;
        const size_t run = std::min(stair - skipped, count - done);
        const auto start = static_cast<double>(first + done - skipped);
        const double steps = start + drift * (start + (stair - 1) / 2.0);
        read_stair(
            origin + steps * static_cast<double>(d_step), skipped, run, out + done);
        done += run;
    }
}

void resampler::read_stair(double time, size_t skipped, size_t count, gr_complex* out)
{
    const auto phases = static_cast<double>(d_phases);
    const double whole = std::floor(time + 0.5 / phases);
    const size_t phase = std::min(
        static_cast<size_t>(std::max((time - whole) * phases + 0.5, 0.0)), d_phases - 1);
    const int64_t index =
        static_cast<int64_t>(whole) - d_first +
        static_cast<int64_t>((d_margin + skipped) * d_step + 1 - d_reach);
    const size_t position = static_cast<size_t>(index) / d_step;
    if (index < 0 || position + d_margin > d_plane_size) {
        std::fill_n(out, count, gr_complex());
        return;
    }
    kernels().fir(floats(&d_planes[position]),
                  &d_offsets[static_cast<size_t>(index) % d_step],
                  d_step,
                  &d_taps[phase * d_step * d_length],
                  d_length,
                  floats(out),
                  2 * count);
}

} // namespace gr::otfs
