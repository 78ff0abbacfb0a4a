// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/block_context.h"

namespace gr::otfs {

block_context::block_context(const frame_config& frame, size_t margin)
    : taps(frame.delay_bins() + 2 * margin),
      residual(taps.size() + frame.max_delay(), frame.doppler_bins()),
      root_weights(residual),
      d_rows(frame.delay_bins()),
      d_margin(margin)
{
}

void block_context::load_taps(const workspace& work)
{
    const size_t antennas = work.antennas.size();
    residual.set_antennas(antennas);
    root_weights.set_antennas(antennas);
    root_weights.clear();
    d_offsets.clear();
    for (size_t antenna = 0; antenna < antennas; ++antenna) {
        while (d_offsets.size() < work.taps.antennas()[antenna].end_tap) {
            d_offsets.push_back(
                residual.offset_of(work.taps.delays()[d_offsets.size()], antenna));
        }
        for (size_t m = work.taps.last_delay(); m < taps.size(); ++m) {
            std::fill_n(root_weights.from_row(m, antenna).first, work.columns, 1.0F);
        }
    }
    d_used_segments = 0;
    std::pair<const float*, ptrdiff_t> copied{};
    for (size_t place = 0; place < taps.size(); ++place) {
        const auto [m, count] = row_at(place);
        tap_row& row = taps[place] = work.taps.row(m);
        row.offsets = d_offsets.data();
        if (count != 0 && work.guard.blocks_on > 0) {
            const std::pair source(row.polynomials, count);
            row.polynomials = std::exchange(copied, source) == source
                                  ? taps[place - 1].polynomials
                                  : shifted_segment(work, row, count);
        }
    }
}

std::pair<size_t, ptrdiff_t> block_context::row_at(size_t place) const
{
    const size_t earliest = d_margin / d_rows + 1;
    const size_t row = place + earliest * d_rows - d_margin;
    return { row % d_rows, static_cast<ptrdiff_t>(row / d_rows - earliest) };
}

const float*
block_context::shifted_segment(const workspace& work, const tap_row& row, ptrdiff_t count)
{
    d_segments.resize(std::max(d_segments.size(), ++d_used_segments));
    aligned_vector<float>& lines = d_segments[d_used_segments - 1];
    const size_t chunk_floats = row.taps * tap_chunk_floats;
    lines.assign(row.columns / chunk * chunk_floats, 0);
    for (size_t n = 0; n < work.columns; ++n) {
        if (const std::optional<size_t> other = work.guard.neighbour(n, count)) {
            const float* const from =
                row.polynomials + *other / chunk * chunk_floats + *other % chunk;
            float* const to = &lines[n / chunk * chunk_floats + n % chunk];
            for (size_t i = 0; i < chunk_floats; i += chunk) {
                to[i] = from[i];
            }
        }
    }
    return lines.data();
}

void block_context::extend(delay_time_grid& from, delay_time_grid& to) const
{
    from.move_rows(0);
    for (size_t antenna = 0; antenna < from.antennas(); ++antenna) {
        for (size_t place = 0; place < taps.size(); ++place) {
            const auto [m, count] = row_at(place);
            from.get_neighbours_row(m, count, antenna, to.from_row(place, antenna));
        }
    }
}

} // namespace gr::otfs
