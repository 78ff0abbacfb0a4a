// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/head_decoder.h"

namespace gr::otfs {

head_decoder::head_decoder(const burst_layout& layout)
    : d_layout(layout.modem, *layout.head),
      d_training(layout.head->training()),
      d_model(d_layout),
      d_decoder(d_layout)
{
}

header_bytes
head_decoder::decode(const found_burst& found, burst_reader& reader, burst_timing& timing)
{
    const double step = d_layout.modem.samples_per_symbol;
    const double start = body_time(d_layout, found.fix);
    const int64_t first = std::llround(start);
    timing = reader.load(
        found,
        { first, first + std::llround(step * static_cast<double>(d_layout.body)) });
    // Of the window's taps, before the strongest path. Later echoes are the more common.
    const size_t lead = 3 * d_layout.window / 8;
    const size_t count = d_layout.body + 2 * body_margin;
    d_burst.beams.resize(timing.gains.size(), beam_state(d_layout));
    burst_reader::outputs antennas;
    for (beam_state& beam : d_burst.beams) {
        beam.heard.resize(count);
        antennas.push_back(beam.heard.data());
    }
    reader.read(timing,
                (start - timing.origin) / step - static_cast<double>(lead + body_margin),
                count,
                antennas);
    if (antennas.size() > 1) {
        decorrelate(antennas, count);
    }
    for (beam_state& beam : d_burst.beams) {
        beam.noise_var =
            energy(beam.body(), d_layout.body) / static_cast<double>(d_layout.body);
        d_model.begin(beam);
        beam.pulses.find(beam.rest.data());
        d_model.fit_channel(d_training, beam);
        // The header itself is part of what the training leaves.
        const double own =
            beam.power / 2 *
            (1 - static_cast<double>(d_layout.head->null_rows) / d_layout.head->rows);
        beam.noise_var = std::max(beam.data_error - own, own / 4);
        // To the detector, the header then has the unit power that it expects.
        beam.noise_var *= 2;
        scale(beam.rest.data(), M_SQRT2, beam.rest.data(), d_layout.body);
    }
    std::optional<header_bytes> bytes;
    if (d_burst.snr() == 0 ||
        !(bytes = d_decoder.decode(d_model.heard_from(d_burst, 0)))) {
        refuse(header_decoder::no_header);
    }
    return *bytes;
}

bool packet_heads::read(found_burst& head)
{
    stages& own = d_forms.get(head.layout.head, 1, head.layout);
    try {
        burst_timing timing;
        const header_bytes bytes = own.decoder.decode(head, own.reader, timing);
        if (kind_of(bytes) != body_kind::packets) {
            return false;
        }
        head.header = parse_header(bytes, head.layout);
    } catch (const std::invalid_argument& fault) {
        head.fault = fault.what();
    }
    return true;
}

} // namespace gr::otfs
