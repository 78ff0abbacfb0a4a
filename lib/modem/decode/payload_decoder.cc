// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/payload_decoder.h"

#include "frame/bits.h"
#include "frame/sequences.h"

namespace gr::otfs {

void payload_decoder::detect(const reception& heard,
                             const attempt& how,
                             received_burst& burst)
{
    decoder_config config;
    config.code_rate = entry_of(how.mode.rate).name;
    turbo_decoder& decoder =
        d_recent.get(how.mode, 1, d_layout.frame(how.mode.qam), config);
    decoder.loop.work.low_effort = how.low_effort;
    decoder.goes_on = how.goes_on;
    decoder.loop.set_iterations(how.iterates ? traits_of("auto").iterations : 0);
    const decoding& found = how.resumes ? decoder.resume(heard) : decoder.decode(heard);
    burst.word_ok = found.word_ok;
    burst.metadata.iterations = found.iterations;
    burst.bytes.resize(found.bits.size() / 8);
    if (d_scrambler.size() < burst.bytes.size()) {
        d_scrambler.resize(burst.bytes.size());
        pack_bits(gold_sequence(sequence_use::payload, found.bits.size()).data(),
                  d_scrambler.data(),
                  d_scrambler.size());
    }
    pack_bits(found.bits.data(), burst.bytes.data(), burst.bytes.size());
    scramble(burst.bytes, d_scrambler);
}

} // namespace gr::otfs
