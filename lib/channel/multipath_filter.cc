// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/multipath_filter.h"

#include "dsp/elementwise.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {

multipath_filter::multipath_filter(const frame_config& frame)
    : d_frame(frame), d_input(2 * tile_stride), d_output(2 * tile_stride)
{
}

void multipath_filter::begin_frame(const std::vector<path>& paths)
{
    d_position = 0;
    d_paths.resize(paths.size());
    d_phasors.resize(paths.size() * 2 * tile_stride);
    for (size_t i = 0; i < paths.size(); ++i) {
        const path_taps taps(d_frame, paths[i].delay);
        running_path& running = d_paths[i];
        running.taps = taps.count;
        running.first_delay = taps.first;
        running.angular_doppler = angular_doppler(d_frame, paths[i]);
        for (size_t t = 0; t < taps.count; ++t) {
            const auto delay = static_cast<double>(running.first_delay + t);
            running.weights[t] = paths[i].gain * taps.weights[t] *
                                 phasor(-running.angular_doppler * delay);
        }
        fill_phasors(
            running.angular_doppler, &d_phasors[i * 2 * tile_stride], tile_stride, tile);
        keep_history(running.first_delay + taps.count - 1);
    }
    // A bad sample spoils its own frame only.
    std::replace_if(
        d_input.begin(), d_input.end(), [](float v) { return !std::isfinite(v); }, 0.0F);
}

void multipath_filter::keep_history(size_t length)
{
    if (length <= d_history) {
        return;
    }
    const size_t history = padded(length);
    const size_t stride = history + tile_stride;
    aligned_vector<float> input(2 * stride);
    for (size_t plane = 0; plane < 2; ++plane) {
        std::copy_n(&d_input[plane * input_stride()],
                    d_history,
                    &input[plane * stride + history - d_history]);
    }
    d_input = std::move(input);
    d_history = history;
}

void multipath_filter::clear_history()
{
    std::fill(d_input.begin(), d_input.end(), 0.0F);
}

void multipath_filter::process(const gr_complex* in, gr_complex* out, size_t count)
{
    for (size_t done = 0; done < count;) {
        const size_t run = std::min<size_t>(count - done, tile - d_position % tile);
        process_in_tile(in + done, out + done, run);
        done += run;
    }
}

void multipath_filter::process_in_tile(const gr_complex* in,
                                       gr_complex* out,
                                       size_t count)
{
    const kernel_table& kernel = kernels();
    const size_t offset = d_position % tile;
    const auto tile_start = static_cast<double>(d_position - offset);
    float* const current = &d_input[d_history];

    split(in, current, input_stride(), count);
    std::fill_n(d_output.data(), padded(count), 0.0F);
    std::fill_n(&d_output[tile_stride], padded(count), 0.0F);
    for (size_t i = 0; i < d_paths.size(); ++i) {
        const running_path& running = d_paths[i];
        const path_run run{ running.weights.data(),
                            running.taps,
                            phasor(running.angular_doppler * tile_start),
                            &d_phasors[i * 2 * tile_stride + offset],
                            tile_stride };
        kernel.add_path(run,
                        current - running.first_delay,
                        input_stride(),
                        d_output.data(),
                        tile_stride,
                        count);
    }
    join(d_output.data(), tile_stride, out, count);

    for (float* plane : { d_input.data(), &d_input[input_stride()] }) {
        std::copy_n(plane + count, d_history, plane);
    }
    d_position += count;
}

} // namespace gr::otfs
