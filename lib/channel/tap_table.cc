// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/tap_table.h"

#include "frame/checks.h"

#include <algorithm>

namespace gr::otfs {
namespace {

constexpr size_t nodes = 3;

size_t divide_up(size_t a, size_t b) { return (a + b - 1) / b; }

} // namespace

tap_table::tap_table(const frame_config& frame)
    : d_frame(frame), d_columns(padded(frame.doppler_bins())), d_sampler(frame)
{
}

void tap_table::load(const channel_state& state, size_t max_taps)
{
    d_sampler.load(state, max_taps);

    const size_t rows = d_frame.delay_bins();
    const auto longest = static_cast<size_t>(
        std::clamp<double>(d_sampler.smooth_rows(), nodes, frame_config::max_delay_bins));
    d_segment_rows = std::max(nodes, divide_up(rows, divide_up(rows, longest)));
    d_segment_floats = d_columns / chunk * delays().size() * tap_chunk_floats;
    const size_t segments = divide_up(rows, d_segment_rows);
    const size_t bytes = segments * d_segment_floats * sizeof(float);
    if (bytes > max_bytes) {
        refuse("the channel's ",
               delays().size(),
               " taps need a table of ",
               bytes >> 20U,
               " MiB; the limit is ",
               max_bytes >> 20U,
               " MiB, so set max_taps or use a smaller frame");
    }

    d_nodes.resize(d_segment_floats);
    d_polynomials.resize(segments * d_segment_floats);
    d_mean_power = 0;
    for (size_t segment = 0; segment < segments; ++segment) {
        fit_segment(segment);
        d_mean_power += kernels().energy(d_nodes.data(), d_nodes.size());
    }
    d_mean_power /= static_cast<double>(segments * nodes * d_frame.doppler_bins());
    if (d_mean_power < 1e-10) {
        refuse("the channel is all zero: its paths or taps cancel over this frame");
    }
}

void tap_table::fit_segment(size_t segment)
{
    // Three rows are their own nodes, which is exact at any Doppler.
    const double node = d_segment_rows == nodes ? 1 : std::sqrt(0.75);
    const double half = static_cast<double>(d_segment_rows - 1) / 2;
    const double centre = static_cast<double>(segment * d_segment_rows) + half;
    const size_t node_floats = d_segment_floats / nodes;
    d_sampler.sample(centre - node * half, d_nodes.data());
    d_sampler.sample(centre, &d_nodes[node_floats]);
    d_sampler.sample(centre + node * half, &d_nodes[2 * node_floats]);

    const auto slope_scale = static_cast<float>(0.5 / node);
    const auto curve_scale = static_cast<float>(0.5 / (node * node));
    float* out = &d_polynomials[segment * d_segment_floats];
    for (size_t n = 0; n < d_columns; n += chunk) {
        for (size_t plane = 0; plane < 2 * delays().size(); ++plane) {
            const float* before = &d_nodes[plane * d_columns + n];
            const float* middle = before + node_floats;
            const float* after = middle + node_floats;
            float* __restrict to = out + plane / 2 * tap_chunk_floats + plane % 2 * chunk;
            for (size_t i = 0; i < chunk; ++i) {
                to[i] = middle[i];
                to[2 * chunk + i] = (after[i] - before[i]) * slope_scale;
                to[4 * chunk + i] = (after[i] + before[i] - 2 * middle[i]) * curve_scale;
            }
        }
        out += delays().size() * tap_chunk_floats;
    }
}

tap_row tap_table::row(size_t m) const
{
    const float half = static_cast<float>(d_segment_rows - 1) / 2;
    return { &d_polynomials[m / d_segment_rows * d_segment_floats],
             static_cast<float>(m % d_segment_rows) / half - 1,
             delays().data(),
             delays().size(),
             d_columns };
}

gr_complex tap_table::gain(const tap_row& row, size_t tap, size_t n)
{
    const float* p =
        row.polynomials + (n / chunk * row.taps + tap) * tap_chunk_floats + n % chunk;
    const auto evaluate = [&row](const float* c) {
        return (c[4 * chunk] * row.position + c[2 * chunk]) * row.position + c[0];
    };
    return { evaluate(p), evaluate(p + chunk) };
}

} // namespace gr::otfs
