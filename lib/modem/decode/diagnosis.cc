// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/diagnosis.h"

#include "dsp/mixer.h"
#include "modem/decode/distortion.h"

namespace gr::otfs {
namespace {

// Of the signal's power. A trouble below it harms no mode, and is not reported.
constexpr double least_trouble = 1e-3;
constexpr double least_image = 1e-4; // the same; it is 0.1 dB and 1 degree
constexpr double least_pulse = 2;    // the same, while it is on

double decibels(double power) { return 10 * std::log10(power); }

//! From w = gain * exp(-j phase).
iq_imbalance imbalance_of(gr_complexd w, bool is_mirrored)
{
    return { 2 * decibels(std::abs(w)),
             (is_mirrored ? 1 : -1) * std::arg(w) * 180 / M_PI };
}

//! The power at the input, as a mean over the antennas, that gives a beam unit power.
double input_power(const burst_timing& timing, size_t beam)
{
    double power = 0;
    for (size_t antenna = 0; antenna < timing.gains.size(); ++antenna) {
        power += std::norm(timing.beams.gain(antenna, beam) / timing.gains[antenna]);
    }
    return power / static_cast<double>(timing.gains.size());
}

//! A notch on another signal does. One on a peak of our own only spreads that into them.
bool quietens_null_rows(const burst_layout& layout, const beam_state& beam)
{
    double gained = 0;
    for (size_t first = layout.quiet_row(); first < layout.body; first += layout.rows) {
        for (size_t i = first; i < first + layout.quiet_rows(); ++i) {
            gained += beam.pulses.trust(i) * (std::norm(beam.notched[body_margin + i]) -
                                              std::norm(beam.rest[i]));
        }
    }
    return gained > 0;
}

//! Fills in the interference and the transmitter's leak.
trouble_report other_signals(const burst_layout& layout,
                             const found_burst& found,
                             const burst_state& burst)
{
    const modem_config& modem = layout.modem;
    const burst_timing& timing = burst.timing;
    double signal = 0;
    for (size_t i = 0; i < burst.beams.size(); ++i) {
        signal += burst.beams[i].power * input_power(timing, i);
    }
    const double sign = found.fix.is_mirrored ? -1 : 1;
    const double carrier = (timing.carrier_offset + timing.doppler) / two_pi;
    trouble_report report;
    const auto consider = [&](interference_report other, double duty) {
        const double level_dbc = other.level_dbfs - decibels(signal);
        other.level_dbc = level_dbc;
        if (!(level_dbc + decibels(duty) > decibels(least_trouble))) {
            return;
        }
        // The transmitter's oscillator lies at the carrier, but for Doppler.
        if (other.kind == "tone" &&
            std::abs(other.frequency_hz.value_or(0) -
                     sign * carrier * modem.symbol_rate()) < modem.max_doppler_hz()) {
            report.tx_leak_dbc =
                std::max(level_dbc, report.tx_leak_dbc.value_or(level_dbc));
        } else if (!report.interference ||
                   other.level_dbfs > report.interference->level_dbfs) {
            report.interference = std::move(other);
        }
    };

    for (size_t i = 0; i < burst.beams.size(); ++i) {
        const beam_state& beam = burst.beams[i];
        const double to_input = input_power(timing, i);
        std::vector<spectral_peak> peaks = beam.tones;
        const bool is_notched = beam.notched_peak && quietens_null_rows(layout, beam);
        if (is_notched) {
            peaks.push_back(*beam.notched_peak);
        }
        // At the symbol rate, the band's edges fold over each other. The search saw them
        // apart, but may have taken our own fading peak for another signal.
        if (const std::optional<spectral_peak>& seen = found.interferer;
            seen && (is_notched || (seen->is_line && !peaks.empty()) ||
                     interference_of(modem, *seen).kind == "adjacent")) {
            consider(interference_of(modem, *seen), 1);
            peaks.clear();
        }
        for (spectral_peak& peak : peaks) {
            peak.power *= to_input;
            peak.frequency = sign * (peak.frequency + carrier) / modem.samples_per_symbol;
            consider(interference_of(modem, peak), 1);
        }
        if (const double level = beam.pulses.level() * to_input;
            level > least_pulse * signal) {
            consider({ "pulses", {}, decibels(level), {} }, beam.pulses.duty());
        }
    }
    return report;
}

//! The one imbalance of all antennas that best explains the images in this beam.
iq_image common_rx_image(const burst_state& burst, size_t beam)
{
    const beamformer& beams = burst.timing.beams;
    const by_antenna<iq_image>& images = burst.beams[beam].radio.rx_images;
    gr_complexd matched = 0;
    double information = 1e-9;
    for (size_t i = 0; i < images.size(); ++i) {
        gr_complexd gain = 0;
        for (size_t antenna = 0; antenna < beams.antennas(); ++antenna) {
            gain += beams.weight(beam, antenna) * std::conj(beams.gain(antenna, i));
        }
        matched += std::conj(gain) * gr_complexd(images[i].factor) / images[i].variance;
        information += std::norm(gain) / images[i].variance;
    }
    return { gr_complex(matched / information), 1 / information };
}

} // namespace

interference_report interference_of(const modem_config& modem, const spectral_peak& peak)
{
    const double hz = peak.frequency * modem.sample_rate;
    const char* inside = peak.is_line ? "tone" : "band";
    return { std::abs(hz) > modem.bandwidth_hz() / 2 ? "adjacent" : inside,
             hz,
             decibels(peak.power),
             {} };
}

std::optional<interference_report> strongest_interference(const burst_layout& layout,
                                                          const found_burst& found,
                                                          const burst_state& burst)
{
    return other_signals(layout, found, burst).interference;
}

void write_levels(const burst_state& burst, double mean_power, burst_metadata& metadata)
{
    const size_t antennas = burst.timing.beams.antennas();
    metadata.snr_db = decibels(burst.snr());
    metadata.antenna_snr_db.clear();
    double power = 0;
    for (size_t antenna = 0; antenna < antennas; ++antenna) {
        const auto [signal, noise] = burst.level_of(antenna);
        power += signal / std::pow(burst.timing.gains[antenna], 2);
        if (antennas > 1) {
            metadata.antenna_snr_db.push_back(
                std::max(decibels(signal / noise), burst_metadata::no_snr_db));
        }
    }
    if (power > 0) {
        metadata.power_dbfs =
            decibels(mean_power * power / static_cast<double>(antennas));
    }
}

trouble_report
diagnose(const burst_layout& layout, const found_burst& found, const burst_state& burst)
{
    if (burst.snr() == 0) {
        return {};
    }
    trouble_report report = other_signals(layout, found, burst);
    const beam_state& beam = burst.beams[burst.best_beam()];
    const radio_state& radio = beam.radio;

    if (burst.certain_blocks == 0) {
        return report;
    }
    // Wrong decisions can make up a fault. Then the header shows that it explains little.
    const distortion left = distortion_of(layout, found, burst);
    const bool is_decoded = burst.certain_blocks == layout.blocks;
    const auto is_notable = [&](const iq_image& image) {
        return image.is_certain() &&
               std::norm(image.factor) >
                   std::max(least_image, is_decoded ? 0 : left.power / beam.power);
    };
    const iq_image rx_image = common_rx_image(burst, burst.best_beam());
    if (const gr_complexd a = rx_image.factor; is_notable(rx_image)) {
        report.rx_iq = imbalance_of((1.0 - a) / (1.0 + a), found.fix.is_mirrored);
    }
    if (const gr_complexd b = radio.tx_image.factor; is_notable(radio.tx_image)) {
        report.tx_iq =
            imbalance_of((1 + std::norm(b) - 2.0 * b) / (1 - std::norm(b)), false);
    }

    // What a walk leaves between two pilots, if nothing follows it. Errors in the taps
    // look like a walk too, but leave as much again in the amplitude.
    const double step = radio.phase.step_variance / radio_state::phase_symbols;
    const double untracked = beam.power * step * static_cast<double>(layout.rows) / 6;
    if (untracked >
        std::max({ least_trouble * beam.power, left.noise, 2 * left.power })) {
        report.phase_noise_hz = step / two_pi * layout.modem.symbol_rate();
    }
    if (left.pilot_loss > 1) {
        report.compression_db = decibels(left.pilot_loss);
    }
    // In a burst that failed, what is left of another trouble would look like distortion.
    const bool is_explained =
        !is_decoded &&
        (report.interference || report.phase_noise_hz || report.rx_iq || report.tx_iq);
    if (!is_explained && left.cause != nullptr &&
        left.power > least_trouble * beam.power) {
        report.snr_limit_db = decibels(beam.power / left.power);
        report.snr_limit_cause = left.cause;
    }
    return report;
}

} // namespace gr::otfs
