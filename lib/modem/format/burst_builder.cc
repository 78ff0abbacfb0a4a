// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/burst_builder.h"

#include "frame/bits.h"

#include <algorithm>

namespace gr::otfs {

burst_builder::burst_builder(const burst_layout& layout, const payload_mode& mode)
    : d_layout(layout),
      d_mode(mode),
      d_pilots(layout.pilots()),
      d_header(layout),
      d_transform(layout.frame()),
      d_encoder(layout.frame(mode.qam), entry_of(mode.rate).name),
      d_scrambler(gold_sequence(sequence_use::payload, d_encoder.bits())),
      d_bits(d_encoder.bits())
{
}

void burst_builder::build(uint32_t sequence,
                          const std::vector<uint8_t>& bytes,
                          gr_complex* burst)
{
    const std::vector<gr_complex>& start =
        d_header.encode(pack_header(d_layout, { d_mode, sequence }));
    gr_complex* const payload = std::copy(start.begin(), start.end(), burst);

    unpack_bits(bytes.data(), d_bits.data(), bytes.size());
    std::fill(d_bits.data() + 8 * bytes.size(), d_bits.data() + d_bits.size(), 0);
    scramble(d_bits, d_scrambler);
    d_symbols = &d_encoder.encode(d_bits);
    d_transform.modulate(d_symbols->data(), payload);

    gr_complex* const body = burst + d_layout.body_start;
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        body[block * d_layout.rows + d_layout.pilot_row] = d_pilots[block];
    }
    std::fill(body + d_layout.body, burst + d_layout.symbols, gr_complex());
}

} // namespace gr::otfs
