// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/burst_model.h"

namespace gr::otfs {

burst_model::burst_model(const burst_layout& layout)
    : d_layout(layout),
      d_pilots(layout.pilots()),
      d_header(layout),
      d_transform(layout.modem.frame()),
      d_frame(layout.modem.delay_bins,
              static_cast<int>(layout.blocks),
              static_cast<int>(layout.window) - 1),
      d_taps(d_frame),
      d_input(d_frame),
      d_output(d_frame),
      d_row(padded(layout.blocks))
{
}

void burst_model::rebuild(const std::optional<frame_header>& header,
                          const gr_complex* payload_symbols,
                          float pilot_gain,
                          std::vector<gr_complex>& sent)
{
    sent.assign(d_layout.body, 0);
    if (header) {
        d_header.encode(*header, sent.data());
    }
    d_transform.modulate(payload_symbols, &sent[d_layout.header_blocks * d_layout.rows]);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        sent[block * d_layout.rows + d_layout.pilot_row] = pilot_gain * d_pilots[block];
    }
}

void burst_model::pass(const std::vector<gr_complex>& sent,
                       std::vector<gr_complex>& received)
{
    d_input.set_samples(sent.data(), 1);
    d_output.clear();
    for (size_t m = 0; m <= d_layout.pilot_row; ++m) {
        d_input.get_row(m, d_row.data());
        kernels().cancel(d_taps.row(m), d_row.data(), d_output.from_row(m));
    }
    received.resize(d_layout.body);
    d_output.get_samples(received.data(), -static_cast<float>(d_taps.amplitude()));
}

} // namespace gr::otfs
