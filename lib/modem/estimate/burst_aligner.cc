// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/burst_aligner.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "dsp/quantile.h"
#include "simd/kernels.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Of the first beam's SNR. Leaving out a weaker beam costs at most 0.02 dB.
constexpr double least_beam_snr = 0.005;
// Chance lets a beam of noise alone show about this much less than the noise's power.
constexpr double noise_scatter = 0.2;
// Over the median block's responses. A weaker pulse does not mislead the timing.
constexpr float loud_block = 4;

} // namespace

burst_aligner::burst_aligner(const burst_layout& layout)
    : d_layout(layout),
      d_reader(layout),
      d_span(2 * layout.window),
      d_pilots(layout.pilots()),
      d_profile(layout),
      d_clock(layout),
      d_centre(layout),
      d_pulses(d_span, layout.blocks)
{
}

burst_metadata burst_aligner::align(const found_burst& found, burst_state& burst)
{
    burst_timing& timing = burst.timing = d_reader.load(found, { 0, INT64_MAX });
    pilot_responses responses = read_pilot_responses(timing);
    blank_pulses(responses);
    responses = form_beams(std::move(responses), timing.beams);
    for (const std::vector<gr_complex>& beam : responses) {
        timing.dcs.push_back(remaining_dc(beam, timing.carrier_offset));
    }
    const double drift = place_window(std::move(responses), timing);
    d_reader.read_bodies(found, burst);
    burst_metadata metadata = burst_reader::metadata_of(found, timing);
    metadata.clock_offset_ppm = -drift * 1e6;
    return metadata;
}

burst_aligner::pilot_responses
burst_aligner::read_pilot_responses(const burst_timing& timing)
{
    pilot_responses responses(timing.gains.size(),
                              std::vector<gr_complex>(d_layout.blocks * d_span));
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const size_t first = block * d_layout.rows + d_layout.pilot_row - d_layout.window;
        d_reader.read(timing,
                      static_cast<double>(first),
                      d_span,
                      starts_of(responses, block * d_span));
    }
    return responses;
}

// All antennas alike, or a null on an interferer would not hold.
void burst_aligner::blank_pulses(pilot_responses& responses)
{
    std::vector<float> trust;
    std::vector<float> energies(d_layout.blocks);
    for (const std::vector<gr_complex>& antenna : responses) {
        // A path that drifts through a quiet tap looks like a pulse, but adds no energy.
        for (size_t block = 0; block < energies.size(); ++block) {
            energies[block] =
                static_cast<float>(energy(&antenna[block * d_span], d_span));
        }
        if (median_is_below(energies, largest_of(energies) / loud_block) &&
            d_pulses.find(antenna.data())) {
            trust.resize(antenna.size(), 1);
            for (size_t i = 0; i < trust.size(); ++i) {
                trust[i] = std::min(trust[i], d_pulses.trust(i));
            }
        }
    }
    for (std::vector<gr_complex>& antenna : responses) {
        weigh(antenna.data(), trust.data(), antenna.data(), trust.size());
    }
}

burst_aligner::pilot_responses burst_aligner::form_beams(pilot_responses responses,
                                                         beamformer& beams) const
{
    if (responses.size() == 1) {
        return responses;
    }
    beams = beams_from_quiet_rows(responses, d_span);
    const double noise = beams.noise_var();
    const double least =
        (1 - noise_scatter) * noise + least_beam_snr * (beams.power(0) - noise);
    pilot_responses formed;
    for (size_t beam = 0;
         beam < responses.size() && (beam == 0 || beams.power(beam) > least);
         ++beam) {
        beams.form(beam, responses, formed.emplace_back(responses[0].size()).data());
    }
    return formed;
}

// The burst's mean holds the data's own mean too, and removing that leaves an error that
// fails 256-QAM. The quiet taps around the pilots show it, each weighed by how quiet it
// is.
gr_complex burst_aligner::remaining_dc(const std::vector<gr_complex>& responses,
                                       double carrier_offset) const
{
    std::vector<gr_complex> sums(d_span);
    std::vector<gr_complex> energies(d_span, 1e-9F);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const size_t first = block * d_layout.rows + d_layout.pilot_row - d_layout.window;
        const gr_complex undo = phasor(carrier_offset * static_cast<double>(first));
        const gr_complex* const response = &responses[block * d_span];
        kernels().add_multiple(response, undo, sums.data(), d_span);
        add_products(response, response, energies.data(), d_span);
    }
    auto weight = static_cast<float>(d_layout.rows); // of the mean, at unit power
    for (size_t tap = 0; tap < d_span; ++tap) {
        sums[tap] /= energies[tap].real();
        weight += static_cast<float>(d_layout.blocks) / energies[tap].real();
    }
    // A tone at a multiple of the block rate would pass for DC, but turns along the taps.
    const double block_rate = two_pi / static_cast<double>(d_layout.rows);
    std::array<gr_complexd, 3> totals{};
    rotate(sums.data(), d_span, 0, carrier_offset - block_rate);
    for (gr_complexd& total : totals) {
        total = sum(sums.data(), d_span);
        rotate(sums.data(), d_span, 0, block_rate);
    }
    const bool is_dc =
        std::norm(totals[1]) > std::max(std::norm(totals[0]), std::norm(totals[2]));
    return is_dc ? gr_complex(totals[1]) / weight : 0;
}

//! Takes off the pilots' symbols and their mean Doppler, which it returns in cycles a
//! block.
double burst_aligner::remove_pilots(pilot_responses& responses) const
{
    const auto multiply = [&](const auto& factor_of) {
        for (size_t block = 0; block < d_layout.blocks; ++block) {
            const gr_complex factor = factor_of(block);
            for (std::vector<gr_complex>& beam : responses) {
                scale(&beam[block * d_span], factor, &beam[block * d_span], d_span);
            }
        }
    };
    multiply([&](size_t block) { return 1.0F / d_pilots[block]; });
    gr_complex turns = 0;
    for (const std::vector<gr_complex>& beam : responses) {
        turns += correlate(&beam[d_span], beam.data(), beam.size() - d_span);
    }
    const double turn = std::arg(turns);
    multiply([&](size_t block) { return phasor(-turn * static_cast<double>(block)); });
    return turn / two_pi;
}

//! Sets the shift, the Doppler and the drift. Returns the drift as it was measured.
double burst_aligner::place_window(pilot_responses responses, burst_timing& timing)
{
    double turn = remove_pilots(responses);
    d_profile.measure(responses);
    const size_t first_tap = d_profile.place_window();
    timing.shift = static_cast<double>(first_tap) - static_cast<double>(d_layout.window);
    by_antenna<const gr_complex*> windows;
    for (const std::vector<gr_complex>& beam : responses) {
        windows.push_back(&beam[first_tap]);
    }

    const std::vector<float> spectrum = d_profile.doppler_spectrum(first_tap);
    if (!doppler_centre::is_narrow(spectrum, turn)) {
        const auto [start, end] = d_layout.reference;
        std::vector<gr_complex> words(windows.size() * (end - start));
        burst_reader::outputs places;
        by_antenna<doppler_centre::beam> beams;
        for (size_t i = 0; i < windows.size(); ++i) {
            places.push_back(&words[i * (end - start)]);
            beams.push_back({ windows[i], d_span, places.back(), d_profile.noise(i) });
        }
        const double from =
            static_cast<double>(start) - static_cast<double>(d_layout.body_start);
        d_reader.read(timing, timing.shift + from, end - start, places);
        turn += d_centre.find(beams, spectrum, turn);
    }
    timing.doppler = two_pi * turn / static_cast<double>(d_layout.rows);

    const auto body = static_cast<double>(d_layout.body);
    const double drift = d_clock.measure(windows, d_span);
    timing.drift =
        std::clamp(drift, -d_layout.max_drift / body, d_layout.max_drift / body);
    // The responses were read with the drift in them, so centred on the burst's middle.
    timing.shift -= std::round(timing.drift * body / 2);
    return drift;
}

} // namespace gr::otfs
