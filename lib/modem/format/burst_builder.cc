// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/burst_builder.h"

#include "frame/bits.h"

#include <algorithm>
#include <utility>

namespace gr::otfs {

burst_builder::burst_builder(const modem_config& modem, const payload_mode& mode)
    : d_layout(modem),
      d_preamble(d_layout.preamble()),
      d_pilots(d_layout.pilots()),
      d_header(d_layout.header_frame(), sizeof(header_bytes)),
      d_transform(modem.frame())
{
    set_mode(mode);
}

void burst_builder::set_mode(const payload_mode& mode)
{
    if (d_encoder && mode == d_mode) {
        return;
    }
    if (!d_last_encoder || !(mode == d_last_mode)) {
        d_last_encoder = std::make_unique<encoder>(d_layout.modem.frame(mode.qam),
                                                   entry_of(mode.rate).name);
    }
    d_encoder.swap(d_last_encoder);
    d_last_mode = std::exchange(d_mode, mode);
    d_bits.resize(d_encoder->bits());
    if (d_scrambler.size() < d_bits.size()) {
        d_scrambler = gold_sequence(sequence_use::payload, d_bits.size());
    }
}

void burst_builder::build(uint32_t sequence, const uint8_t* bytes, gr_complex* burst)
{
    gr_complex* const body = burst + d_layout.body_start;
    std::fill(burst, body, gr_complex());
    std::copy(d_preamble.begin(), d_preamble.end(), burst + burst_layout::pulse_reach);
    d_header.encode(pack_header({ frame_header::air_format, d_mode, sequence }).data(),
                    body);

    unpack_bits(bytes, d_bits.data(), frame_bytes());
    scramble(d_bits, d_scrambler);
    d_symbols = &d_encoder->encode(d_bits);
    d_transform.modulate(d_symbols->data(),
                         body + d_layout.header_blocks * d_layout.rows);

    for (size_t block = 0; block < d_layout.blocks; ++block) {
        body[block * d_layout.rows + d_layout.pilot_row] = d_pilots[block];
    }
    std::fill(body + d_layout.body, burst + d_layout.symbols, gr_complex());
}

} // namespace gr::otfs
