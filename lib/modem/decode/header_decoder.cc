// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/header_decoder.h"

#include "frame/bits.h"
#include "frame/sequences.h"

namespace gr::otfs {
namespace {

detector_config linear_with_llrs()
{
    detector_config config;
    config.iterations = 0; // at the SNR where the header matters, feedback gains nothing
    config.llrs = true;
    return config;
}

} // namespace

header_decoder::header_decoder(const burst_layout& layout)
    : d_detector(layout.header_frame(), linear_with_llrs()),
      d_demapper(d_detector.work.frame),
      d_decoder(ldpc_code(8 * layout.header_size(), d_detector.work.frame.bits())),
      d_scrambler(gold_sequence(sequence_use::header, d_detector.work.frame.bits())),
      d_llrs(d_scrambler.size()),
      d_info(8 * layout.header_size())
{
}

std::optional<header_bytes> header_decoder::decode(const reception& heard)
{
    constexpr int ldpc_iterations = 30;
    d_detector.start(heard);
    d_demapper.demap(d_detector.work, d_demapper.errors_of(d_detector));
    for (size_t i = 0; i < d_llrs.size(); ++i) {
        const byte_llr llr = d_demapper.llrs()[d_demapper.index_of(i)];
        d_llrs[i] = static_cast<byte_llr>(d_scrambler[i] != 0 ? -llr : llr);
    }
    d_decoder.load(d_llrs.data(), d_llrs.size());
    if (!d_decoder.decode(ldpc_iterations, weak_messages::round_up)) {
        return {};
    }
    d_decoder.read_info(d_info.data());
    header_bytes bytes(d_info.size() / 8);
    pack_bits(d_info.data(), bytes.data(), bytes.size());
    return is_sealed(bytes) ? std::optional(bytes) : std::nullopt;
}

} // namespace gr::otfs
