// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/payload.h"

#include "frame/bits.h"

#include <algorithm>
#include <utility>

namespace gr::otfs {

burst_builder::burst_builder(const modem_config& modem, const payload_mode& mode)
    : d_layout(modem),
      d_preamble(d_layout.preamble()),
      d_pilots(d_layout.pilots()),
      d_header(d_layout),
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
    d_header.encode({ frame_header::air_format, d_mode, sequence }, body);

    unpack_bits(bytes, d_bits.data(), frame_bytes());
    scramble(d_bits, d_scrambler);
    d_transform.modulate(d_encoder->encode(d_bits).data(),
                         body + d_layout.header_blocks * d_layout.rows);

    for (size_t block = 0; block < d_layout.blocks; ++block) {
        body[block * d_layout.rows + d_layout.pilot_row] = d_pilots[block];
    }
    std::fill(body + d_layout.body, burst + d_layout.symbols, gr_complex());
}

payload_decoder::payload_decoder(const modem_config& modem) : d_modem(modem) {}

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

void payload_decoder::decode(const payload_mode& mode,
                             const reception& heard,
                             received_burst& burst,
                             std::optional<int> iterations)
{
    turbo_decoder& decoder = decoder_for(mode);
    decoder.loop.work.low_effort = low_effort;
    decoder.loop.set_iterations(iterations.value_or(traits_of("auto").iterations));
    unpack(decoder.decode(heard), burst);
}

void payload_decoder::resume(const reception& heard, received_burst& burst)
{
    unpack(d_recent.front().second.resume(heard), burst);
}

void payload_decoder::unpack(const decoding& found, received_burst& burst)
{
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
