// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/header_encoder.h"

#include "frame/bits.h"
#include "frame/sequences.h"

namespace gr::otfs {

header_encoder::header_encoder(const burst_layout& layout)
    : d_layout(layout),
      d_frame(layout.header_frame()),
      d_qam(d_frame),
      d_encoder(ldpc_code(8 * layout.header_size(), d_frame.bits())),
      d_transform(d_frame),
      d_scrambler(gold_sequence(sequence_use::header, d_frame.bits())),
      d_info(8 * layout.header_size()),
      d_bits(d_frame.bits()),
      d_symbols(d_frame.symbols()),
      d_samples(d_frame.samples()),
      d_known(layout.known_symbols())
{
}

const std::vector<gr_complex>& header_encoder::encode(const header_bytes& bytes)
{
    unpack_bits(bytes.data(), d_info.data(), bytes.size());
    d_encoder.encode(d_info.data(), d_bits.data(), d_bits.size());
    scramble(d_bits, d_scrambler);
    d_qam.map(d_bits.data(), d_symbols.data(), d_symbols.size());
    d_transform.modulate(d_symbols.data(), d_samples.data());

    d_start = d_known;
    const float gain = d_layout.head != nullptr ? M_SQRT1_2 : 1; // beside its training
    for (size_t i = 0; i < d_samples.size(); ++i) {
        d_start[d_layout.header_start + i] += gain * d_samples[i];
    }
    return d_start;
}

} // namespace gr::otfs
