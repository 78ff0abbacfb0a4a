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

header_decoder::header_decoder(const frame_config& frame, size_t bytes)
    : d_detector(frame, linear_with_llrs()),
      d_demapper(d_detector.work.frame),
      d_decoder(ldpc_code(8 * bytes, frame.bits())),
      d_scrambler(gold_sequence(sequence_use::header, frame.bits())),
      d_llrs(d_scrambler.size()),
      d_info(8 * bytes)
{
}

bool header_decoder::decode(const reception& heard, uint8_t* bytes)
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
        return false;
    }
    d_decoder.read_info(d_info.data());
    pack_bits(d_info.data(), bytes, d_info.size() / 8);
    return true;
}

} // namespace gr::otfs
