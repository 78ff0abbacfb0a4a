// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/head_decoder.h"

namespace gr::otfs {
namespace {

// Of the window's taps, before the strongest path. Later echoes are the more common.
constexpr size_t header_lead = 24;

} // namespace

head_decoder::head_decoder()
    : d_layout(block_layout::known(envelope::header_frame().samples(),
                                   envelope::header_rows,
                                   envelope::header_rows)),
      d_training(envelope::training()),
      d_model(d_layout),
      d_decoder(envelope::header_frame(), sizeof(envelope_header::bytes))
{
}

std::optional<envelope_header>
head_decoder::decode(burst_reader& reader, const burst_timing& timing, double from)
{
    const size_t count = d_layout.body + 2 * body_margin;
    d_burst.beams.resize(timing.gains.size(), beam_state(d_layout));
    burst_reader::outputs antennas;
    for (beam_state& beam : d_burst.beams) {
        beam.heard.resize(count);
        antennas.push_back(beam.heard.data());
    }
    reader.read(timing, from - header_lead - body_margin, count, antennas);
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
        const double own = beam.power / 2 * envelope::header_frame().data_rows() /
                           envelope::header_frame().delay_bins();
        beam.noise_var = std::max(beam.data_error - own, own / 4);
        // To the detector, the header then has the unit power that it expects.
        beam.noise_var *= 2;
        scale(beam.rest.data(), M_SQRT2, beam.rest.data(), d_layout.body);
    }
    envelope_header::bytes bytes{};
    return d_burst.snr() > 0 &&
                   d_decoder.decode(d_model.heard_from(d_burst, 0), bytes.data())
               ? envelope_header::parse(bytes)
               : std::nullopt;
}

} // namespace gr::otfs
