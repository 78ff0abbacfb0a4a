// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/tap_table.h"

#include "dsp/checks.h"
#include "frame/delay_time_grid.h"

#include <algorithm>

namespace gr::otfs {
namespace {

constexpr size_t nodes = 2;
// Small frames get an exact table within this; larger ones get one that stays in cache.
constexpr double cached_bytes = 256 * 1024;
constexpr double least_antenna_power = 1e-6;

size_t divide_up(size_t a, size_t b) { return (a + b - 1) / b; }

} // namespace

tap_table::tap_table(const frame_config& frame)
    : d_frame(frame),
      d_guard(frame),
      d_columns(padded(frame.doppler_bins())),
      d_rows(frame.delay_bins())
{
}

void tap_table::choose_antennas(const by_antenna<weighted_channel>& channels,
                                size_t max_taps)
{
    while (d_samplers.size() < channels.size()) {
        d_samplers.emplace_back(d_frame);
    }
    by_antenna<double> amplitudes;
    d_amplitude = 0;
    for (const weighted_channel& channel : channels) {
        tap_sampler& sampler = d_samplers[amplitudes.size()];
        sampler.load(*channel.state, max_taps);
        amplitudes.push_back(channel.weight * sampler.amplitude());
        d_amplitude = std::hypot(d_amplitude, amplitudes.back());
    }
    tap_sampler::require_gain(d_amplitude);
    d_antennas.clear();
    d_delays.clear();
    for (size_t i = 0; i < channels.size(); ++i) {
        if (const double fraction = std::pow(amplitudes[i] / d_amplitude, 2);
            fraction > least_antenna_power) {
            const std::vector<int>& own = d_samplers[i].delays();
            d_antennas.push_back({ i,
                                   d_delays.size(),
                                   d_delays.size() + own.size(),
                                   d_amplitude / channels[i].weight,
                                   fraction });
            d_delays.insert(d_delays.end(), own.begin(), own.end());
        }
    }
    d_first_delay = *std::min_element(d_delays.begin(), d_delays.end());
    d_last_delay = *std::max_element(d_delays.begin(), d_delays.end());
}

void tap_table::load(const by_antenna<weighted_channel>& channels, size_t max_taps)
{
    choose_antennas(channels, max_taps);

    const size_t rows = d_frame.delay_bins();
    const size_t line_floats = d_columns / chunk * delays().size() * tap_chunk_floats;
    d_segment_floats = line_floats + d_columns / chunk * power_chunk_floats;
    const double affordable =
        static_cast<double>(rows * d_segment_floats * sizeof(float)) / cached_bytes;
    double smooth = frame_config::max_delay_bins;
    for (const antenna& own : d_antennas) {
        smooth = std::min(smooth, d_samplers[own.index].smooth_rows(affordable));
    }
    const size_t longest = std::max(static_cast<size_t>(smooth), nodes);
    d_segment_rows = std::max(nodes, divide_up(rows, divide_up(rows, longest)));
    const size_t segments = divide_up(rows, d_segment_rows);
    // The last rows reach the receiver partly through the prefix, so each has its own.
    const size_t prefix_rows = d_guard.is_prefix ? d_last_delay : 0;
    const size_t bytes = (segments + prefix_rows) * d_segment_floats * sizeof(float);
    if (bytes > max_bytes) {
        refuse("the channel's ",
               delays().size(),
               " taps need a table of ",
               bytes >> 20U,
               " MiB; the limit is ",
               max_bytes >> 20U,
               " MiB, so set max_taps or use a smaller frame");
    }

    d_nodes.resize(line_floats);
    d_polynomials.resize(bytes / sizeof(float));
    index_rows();
    d_mean_power = 0;
    for (size_t segment = 0; segment < segments; ++segment) {
        fit_segment(segment);
        d_mean_power += kernels().energy(d_nodes.data(), d_nodes.size());
    }
    for (size_t i = 0; i < prefix_rows; ++i) {
        fit_prefix_row(rows - prefix_rows + i,
                       &d_polynomials[(segments + i) * d_segment_floats]);
    }
    d_mean_power /= static_cast<double>(segments * nodes * d_frame.doppler_bins());
    if (d_mean_power < 1e-10) {
        refuse("the channel is all zero: its paths or taps cancel over this frame");
    }
}

void tap_table::index_rows()
{
    d_offsets.clear();
    for (size_t i = 0; i < d_antennas.size(); ++i) {
        for (const int delay : d_samplers[d_antennas[i].index].delays()) {
            d_offsets.push_back(delay_time_grid::offset_of(d_frame, delay, i));
        }
    }
    const float middle = static_cast<float>(d_segment_rows - 1) / 2;
    const float* segment = d_polynomials.data();
    for (size_t m = 0; m < d_rows.size(); segment += d_segment_floats) {
        for (size_t i = 0; i < d_segment_rows && m < d_rows.size(); ++i, ++m) {
            d_rows[m] = { segment,
                          segment + d_nodes.size(),
                          static_cast<float>(i) - middle,
                          d_offsets.data(),
                          d_offsets.size(),
                          d_columns };
        }
    }
}

const float* tap_table::lines_to_prefetch(size_t m) const
{
    return &d_polynomials[std::min((m + d_segment_rows) * d_segment_floats /
                                       d_segment_rows,
                                   d_polynomials.size() - 2 * d_columns)];
}

void tap_table::sample(double row, float* out)
{
    for (const antenna& own : d_antennas) {
        d_samplers[own.index].sample(static_cast<double>(d_guard.first_sample) + row,
                                     own.divisor,
                                     out + own.first_tap * 2 * d_columns);
    }
}

void tap_table::fit_segment(size_t segment)
{
    // Two rows are their own nodes, which is exact at any Doppler.
    const double node = d_segment_rows == nodes ? 1 : std::sqrt(0.5);
    const double half = static_cast<double>(d_segment_rows - 1) / 2;
    const double centre = static_cast<double>(segment * d_segment_rows) + half;
    float* const after = &d_nodes[d_nodes.size() / nodes];
    sample(centre - node * half, d_nodes.data());
    sample(centre + node * half, after);
    fit_lines(static_cast<float>(node * half),
              &d_polynomials[segment * d_segment_floats]);
}

//! A tap that carries the row past its block's end delivers the prefix, which left
//! earlier.
void tap_table::fit_prefix_row(size_t m, float* lines)
{
    const size_t size = d_nodes.size() / nodes;
    float* const own = d_nodes.data();
    float* const prefix = own + size;
    sample(static_cast<double>(m), own);
    sample(static_cast<double>(m) - static_cast<double>(d_guard.prefix_lead), prefix);
    const size_t first = d_guard.guards(0) ? 0 : d_guard.blocks - 1;
    for (size_t plane = 0; plane < 2 * d_delays.size(); ++plane) {
        if (m + d_delays[plane / 2] >= d_rows.size()) {
            const size_t at = plane * d_columns + first;
            std::copy_n(prefix + at, d_guard.blocks - first, own + at);
        }
    }
    std::copy_n(own, size, prefix);
    fit_lines(1, lines);
    d_rows[m].polynomials = lines;
    d_rows[m].powers = lines + d_nodes.size();
}

void tap_table::fit_lines(float node, float* lines)
{
    kernels().fit_lines(d_nodes.data(),
                        &d_nodes[d_nodes.size() / nodes],
                        node,
                        delays().size(),
                        d_columns,
                        lines,
                        lines + d_nodes.size());
}

} // namespace gr::otfs
