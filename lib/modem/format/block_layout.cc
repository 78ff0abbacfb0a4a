// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/block_layout.h"

#include "modem/format/sequences.h"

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

std::vector<gr_complex> block_layout::pilots() const
{
    return qpsk_of(gold_sequence(sequence_use::pilots, has_pilots() ? 2 * blocks : 0),
                   pilot_power);
}

} // namespace gr::otfs
