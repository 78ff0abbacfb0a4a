// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/multipath_filter.h"

#include "dsp/elementwise.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {

multipath_filter::multipath_filter(const frame_config& frame)
    : d_frame(frame),
      d_ones(2 * tile_stride),
      d_faded(2 * tile_stride),
      d_input(2 * tile_stride),
      d_output(2 * tile_stride)
{
    std::fill_n(d_ones.begin(), tile_stride, 1.0F);
}

void multipath_filter::tabulate_phasors(const std::vector<path>& paths)
{
    d_phasors.resize(paths.size() * 2 * tile_stride);
    for (size_t i = 0; i < paths.size(); ++i) {
        if (i >= d_paths.size() || paths[i].doppler != d_paths[i].doppler) {
            fill_phasors(angular_doppler(d_frame, paths[i]),
                         phasors_of(i),
                         tile_stride,
                         tile + chunk);
        }
    }
    d_paths = paths;
}

void multipath_filter::begin_frame(const channel_state& channel)
{
    if (channel.is_sampled()) {
        (d_sampled ? *d_sampled : d_sampled.emplace()).begin_frame(channel);
    } else {
        begin_frame(channel.paths());
    }
}

void multipath_filter::begin_frame(const std::vector<path>& paths)
{
    d_sampled.reset();
    d_position = 0;
    tabulate_phasors(paths);
    d_taps.clear();
    size_t gains = 0;
    for (size_t i = 0; i < paths.size(); i += d_taps.back().paths) {
        size_t alike = 1;
        while (i + alike < paths.size() && paths[i + alike].delay == paths[i].delay) {
            ++alike;
        }
        const bool fades = alike >= least_fading_paths;
        const path_taps pulse(d_frame, paths[i].delay);
        running_tap tap{ {}, pulse.count,       static_cast<size_t>(pulse.first),
                         i,  fades ? alike : 1, gains };
        for (size_t t = 0; t < pulse.count; ++t) {
            const auto delay = static_cast<double>(tap.first_delay + t);
            tap.weights[t] =
                fades ? pulse.weights[t]
                      : paths[i].gain * pulse.weights[t] *
                            phasor(-angular_doppler(d_frame, paths[i]) * delay);
        }
        gains += fades ? 2 * tile_stride : 0;
        keep_history(tap.last_delay());
        d_taps.push_back(tap);
    }
    d_gains.resize(gains);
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
    if (d_sampled) {
        d_sampled->clear_history();
    }
}

void multipath_filter::process(const gr_complex* in, gr_complex* out, size_t count)
{
    if (d_sampled) {
        d_sampled->process(in, out, count);
        return;
    }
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
    for (const running_tap& tap : d_taps) {
        if (tap.paths > 1) {
            add_fading_tap(tap, count);
            continue;
        }
        const path_run run{ tap.weights.data(),
                            tap.taps,
                            phasor(angular_doppler(d_frame, d_paths[tap.first_path]) *
                                   tile_start),
                            phasors_of(tap.first_path) + offset,
                            tile_stride };
        kernel.add_path(run,
                        current - tap.first_delay,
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

//! The tap's gain on each sample that reaches this tile, from the earliest sent.
void multipath_filter::sum_gains(const running_tap& tap)
{
    float* const gains = &d_gains[tap.gains];
    const double sent =
        static_cast<double>(d_position) - static_cast<double>(tap.last_delay());
    std::fill_n(gains, 2 * tile_stride, 0.0F);
    for (size_t i = tap.first_path; i < tap.first_path + tap.paths; ++i) {
        const gr_complex gain =
            d_paths[i].gain * phasor(angular_doppler(d_frame, d_paths[i]) * sent);
        kernels().add_scaled(
            phasors_of(i), tile_stride, gain, gains, tile_stride, tile + chunk);
    }
}

//! Multiplies the input by the tap's gain, and then delays it.
void multipath_filter::add_fading_tap(const running_tap& tap, size_t count)
{
    const size_t offset = d_position % tile;
    if (offset == 0) {
        sum_gains(tap);
    }
    const gr_complex one = 1;
    const size_t reach = tap.taps - 1;
    std::fill_n(d_faded.data(), padded(count + reach), 0.0F);
    std::fill_n(&d_faded[tile_stride], padded(count + reach), 0.0F);
    kernels().add_path({ &one, 1, one, &d_gains[tap.gains + offset], tile_stride },
                       &d_input[d_history - tap.last_delay()],
                       input_stride(),
                       d_faded.data(),
                       tile_stride,
                       count + reach);
    kernels().add_path({ tap.weights.data(), tap.taps, one, d_ones.data(), tile_stride },
                       &d_faded[reach],
                       tile_stride,
                       d_output.data(),
                       tile_stride,
                       count);
}

} // namespace gr::otfs
