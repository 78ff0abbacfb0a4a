// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/payload_decoder.h"

#include "frame/bits.h"
#include "frame/sequences.h"

#include <algorithm>
#include <utility>

namespace gr::otfs {

turbo_decoder& payload_decoder::decoder_for(const payload_mode& mode)
{
    constexpr size_t kept_modes = 3; // a link's most robust, its best and one on trial
    const auto known =
        std::find_if(d_recent.begin(), d_recent.end(), [&](const auto& entry) {
            return entry.first == mode;
        });
    if (known != d_recent.end()) {
        d_recent.splice(d_recent.begin(), d_recent, known);
        return known->second;
    }
    if (d_recent.size() == kept_modes) {
        d_recent.pop_back();
    }
    decoder_config config;
    config.code_rate = entry_of(mode.rate).name;
    d_recent.emplace_front(std::piecewise_construct,
                           std::forward_as_tuple(mode),
                           std::forward_as_tuple(d_modem.frame(mode.qam), config));
    return d_recent.front().second;
}

void payload_decoder::detect(const reception& heard,
                             const attempt& how,
                             received_burst& burst)
{
    turbo_decoder& decoder = decoder_for(how.mode);
    decoder.loop.work.low_effort = how.low_effort;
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
