// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/notch_filter.h"

#include "dsp/periodogram.h"
#include "simd/kernels.h"

namespace gr::otfs {
namespace {

// Noise passes it at one bin in 500 million, and our signal only where fading peaks.
constexpr float burst_line_level = 20;

//! At most 1024, where a tone takes about nine bins, so 1% of the band.
size_t frame_length(const block_layout& layout)
{
    return std::clamp<size_t>(power_of_two_from(layout.body / 8), 256, 1024);
}

} // namespace

notch_filter::notch_filter(const block_layout& layout)
    : d_layout(layout),
      d_excisor(frame_length(layout), 1, burst_line_level),
      d_lead(d_excisor.length() / 2 + body_margin)
{
}

void notch_filter::apply(beam_state& beam)
{
    const size_t length = d_excisor.length();
    const size_t count = d_layout.body;
    d_input.assign(2 * d_lead + count + length / 2, 0);
    d_output.assign(d_input.size(), 0);
    gr_complex* const input = &d_input[d_lead];
    // A signal that began abruptly would splatter. In the margins, which no model covers,
    // it fades in, or its last estimate goes on.
    if (beam.notched.empty()) {
        for (size_t i = 0; i < body_margin && beam.expected.empty(); ++i) {
            const auto taper = static_cast<float>(
                std::pow(std::cos(M_PI / 2 * static_cast<double>(i) / body_margin), 2));
            *(input - 1 - i) = taper * *(beam.body() - 1 - i);
            input[count + i] = taper * beam.body()[count + i];
        }
    } else {
        std::copy(beam.notched.begin(), beam.notched.end(), input - body_margin);
    }
    // It goes on under a pulse too, which a notch would smear.
    for (size_t i = 0; i < count; ++i) {
        const gr_complex last = input[i];
        input[i] += beam.pulses.trust(i) * beam.rest[i];
        beam.rest[i] += last;
    }

    std::vector<spectral_peak> peaks;
    for (size_t first = 0; first + length <= d_input.size(); first += length / 2) {
        if (d_excisor.find(&d_input[first])) {
            peaks.push_back(d_excisor.strongest());
            d_excisor.subtract(&d_output[first]);
        }
    }
    beam.notched.resize(peaks.empty() ? 0 : beam.heard.size());
    scale(&d_output[d_lead - body_margin], -1, beam.notched.data(), beam.notched.size());
    kernels().add_multiple(&d_output[d_lead], 1, beam.rest.data(), count);
    beam.notched_peak = typical_peak(std::move(peaks));
}

} // namespace gr::otfs
