// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/tap_filter.h"

namespace gr::otfs {

tap_filter::tap_filter(const block_layout& layout)
    : d_layout(layout),
      d_frame(static_cast<int>(layout.rows),
              static_cast<int>(layout.blocks),
              0,
              4,
              "rzp",
              static_cast<int>(layout.window) - 1),
      d_taps(d_frame),
      d_input(d_frame),
      d_output(d_frame),
      d_row(padded(layout.blocks))
{
}

void tap_filter::apply(const std::vector<gr_complex>& sent,
                       std::vector<gr_complex>& received)
{
    const size_t rows = d_layout.rows;
    d_input.set_blocks(0, d_layout.blocks, sent.data(), rows, 1);
    d_output.clear();
    const size_t sent_rows = std::min(d_layout.pilot_row + 1, rows);
    for (size_t m = 0; m < sent_rows; ++m) {
        d_input.get_row(m, d_row.data());
        kernels().cancel(d_taps.row(m), d_row.data(), d_output.from_row(m));
    }
    const auto gain = -static_cast<float>(d_taps.amplitude());
    received.resize(d_frame.samples());
    d_output.get_samples(received.data(), gain);
    received.resize(d_layout.body);
    for (size_t m = rows; m < sent_rows + d_taps.last_delay(); ++m) {
        d_output.get_row(m, d_row.data());
        for (size_t block = 0; block + 1 < d_layout.blocks; ++block) {
            received[block * rows + m] += gain * d_row[block];
        }
    }
}

} // namespace gr::otfs
