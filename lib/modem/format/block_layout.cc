// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/block_layout.h"

#include "frame/sequences.h"

#include <algorithm>

namespace gr::otfs {

block_layout block_layout::with_pilots(size_t rows, size_t null_rows, size_t blocks)
{
    const size_t window = null_rows / 2;
    return { rows, rows - null_rows, window, rows - window, blocks, blocks * rows };
}

block_layout block_layout::known(size_t symbols, size_t rows, size_t window)
{
    rows = std::max(rows, window);
    const size_t blocks = (symbols - 1) / rows + 1;
    return { rows, 0, window, rows, blocks, blocks * rows };
}

// Short blocks follow more Doppler, and the work grows with the square of their count.
block_layout block_layout::known(const frame_config& frame, size_t window)
{
    constexpr size_t usual_blocks = 128;
    constexpr size_t most_blocks = 4096;
    const size_t samples = frame.samples();
    // Shorter ones could fall wholly into long null rows.
    if (4 * frame.null_rows() >= frame.delay_bins() && frame.doppler_bins() >= 4) {
        return known(samples, frame.delay_bins(), window);
    }
    const auto rows = std::min<size_t>(
        { static_cast<size_t>(frame.block_samples()), samples / usual_blocks, 512 });
    return known(
        samples, std::max<size_t>({ rows, (samples - 1) / most_blocks + 1, 16 }), window);
}

std::vector<gr_complex> block_layout::pilots() const
{
    return block_pilots(has_pilots() ? blocks : 0);
}

} // namespace gr::otfs
