// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/header_encoder.h"

#include "frame/bits.h"
#include "frame/sequences.h"

namespace gr::otfs {

header_encoder::header_encoder(const frame_config& frame, size_t bytes)
    : d_qam(frame),
      d_encoder(ldpc_code(8 * bytes, frame.bits())),
      d_transform(frame),
      d_scrambler(gold_sequence(sequence_use::header, frame.bits())),
      d_info(8 * bytes),
      d_bits(frame.bits()),
      d_symbols(frame.symbols())
{
}

void header_encoder::encode(const uint8_t* bytes, gr_complex* samples)
{
    unpack_bits(bytes, d_info.data(), d_info.size() / 8);
    d_encoder.encode(d_info.data(), d_bits.data(), d_bits.size());
    scramble(d_bits, d_scrambler);
    d_qam.map(d_bits.data(), d_symbols.data(), d_symbols.size());
    d_transform.modulate(d_symbols.data(), samples);
}

} // namespace gr::otfs
