// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/decode/diagnosis.h"

namespace gr::otfs {
namespace {

// Troubles below these harm no mode, and are not reported.
constexpr double least_interference = 1e-3; // of the signal's power, over the whole burst
constexpr double least_pulse = 2;           // the same, while it is on
constexpr double least_image = 1e-4;        // the same; it is 0.1 dB and 1 degree
constexpr double least_phase_noise = 2e-4;  // the same, for what it leaves between pilots
constexpr double notable_over_noise = 0.2;  // it then costs 0.8 dB
constexpr double phase_over_amplitude = 3;  // errors in the taps move both alike
constexpr double least_distortion = 1e-3;   // of the signal's power
// Below these, a peak of our own fading could pass for another signal.
constexpr double plain_pulse_dbc = 10;
constexpr double plain_cancelled_db = 3;
// An estimate passes this many of its variances by chance once in 500 million.
constexpr double significant_image = 20;
// Errors in the estimate of the channel add up to as much as the noise itself.
constexpr double distortion_over_noise = 2;

double decibels(double power) { return 10 * std::log10(power); }

//! From w = gain * exp(-j phase).
iq_imbalance imbalance_of(gr_complexd w, bool is_mirrored)
{
    return { 2 * decibels(std::abs(w)),
             (is_mirrored ? 1 : -1) * std::arg(w) * 180 / M_PI };
}

bool is_notable(const second_pass::iq_imbalance& image)
{
    return std::norm(image.factor) >
           std::max(least_image, significant_image * image.variance);
}

void add_interference(const burst_layout& layout,
                      const found_burst& burst,
                      const burst_metadata& metadata,
                      const burst_reader& reader,
                      trouble_report& report)
{
    const modem_config& modem = layout.modem;
    double signal = 0;
    for (const size_t i : reader.useful_beams()) {
        signal += reader.beam(i).estimator.power() * reader.input_power(i);
    }
    const double sign = burst.fix.is_mirrored ? -1 : 1;
    const auto consider = [&](interference_report found, double duty) {
        const double level_dbc = found.level_dbfs - decibels(signal);
        found.level_dbc = level_dbc;
        // The transmitter's oscillator lies at the carrier, but for Doppler.
        if (found.kind == "tone" &&
            std::abs(found.frequency_hz.value_or(0) - sign * metadata.carrier_offset_hz) <
                modem.max_doppler_hz()) {
            report.tx_leak_dbc =
                std::max(level_dbc, report.tx_leak_dbc.value_or(level_dbc));
        } else if (level_dbc + decibels(duty) > decibels(least_interference) &&
                   (!report.interference ||
                    found.level_dbfs > report.interference->level_dbfs)) {
            report.interference = std::move(found);
        }
    };

    for (size_t i = 0; i < reader.beam_count(); ++i) {
        const interference_canceller& canceller = reader.beam(i).canceller;
        const double to_input = reader.input_power(i);
        std::optional<spectral_peak> peak = canceller.peak();
        // At the symbol rate, the band's edges fold over each other. The search saw them
        // apart, but may have taken our own fading peak for another signal.
        if (const std::optional<spectral_peak>& seen = burst.interferer;
            seen && (peak || interference_of(modem, *seen).kind == "adjacent")) {
            consider(interference_of(modem, *seen), 1);
        } else if (peak) {
            peak->power *= to_input;
            peak->frequency = sign * (peak->frequency / modem.samples_per_symbol +
                                      metadata.carrier_offset_hz / modem.sample_rate);
            consider(interference_of(modem, *peak), 1);
        }
        const pulse_finder& pulses = canceller.pulses();
        if (const double level = pulses.level() * to_input;
            level > least_pulse * signal) {
            consider({ "pulses", {}, decibels(level), {} }, pulses.duty());
        }
    }
}

double most_cancelled_db(const burst_reader& reader)
{
    double most = 0;
    for (size_t i = 0; i < reader.beam_count(); ++i) {
        most = std::max(most, reader.beam(i).cancelled_db());
    }
    return most;
}

//! The one imbalance of all antennas that best explains the images in the best beam.
second_pass::iq_imbalance common_rx_image(const burst_reader& reader,
                                          const second_pass& pass)
{
    const beamformer& beams = reader.aligner().beams();
    const size_t best = reader.useful_beams().front();
    gr_complexd matched = 0;
    double information = 1e-9;
    for (size_t i = 0; i < pass.rx_images().size(); ++i) {
        gr_complexd gain = 0;
        for (size_t antenna = 0; antenna < beams.antennas(); ++antenna) {
            gain += beams.weight(best, antenna) * std::conj(beams.gain(antenna, i));
        }
        const second_pass::iq_imbalance& image = pass.rx_images()[i];
        matched += std::conj(gain) * gr_complexd(image.factor) / image.variance;
        information += std::norm(gain) / image.variance;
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

trouble_report diagnose(const burst_layout& layout,
                        const found_burst& burst,
                        const burst_metadata& metadata,
                        const burst_reader& reader)
{
    trouble_report report;
    add_interference(layout, burst, metadata, reader, report);
    // A peak of our own fading can pass for a band, or for weak pulses.
    if (const std::optional<interference_report>& other = report.interference;
        other && other->kind != "adjacent" &&
        !(other->kind == "pulses" ? other->level_dbc > plain_pulse_dbc
                                  : most_cancelled_db(reader) > plain_cancelled_db)) {
        report.interference.reset();
    }
    return report;
}

trouble_report diagnose(const burst_layout& layout,
                        const found_burst& burst,
                        const burst_metadata& metadata,
                        const burst_reader& reader,
                        const second_pass& pass,
                        size_t known_blocks)
{
    trouble_report report;
    add_interference(layout, burst, metadata, reader, report);
    const second_pass::iq_imbalance rx_image = common_rx_image(reader, pass);
    if (const gr_complexd a = rx_image.factor; is_notable(rx_image)) {
        report.rx_iq = imbalance_of((1.0 - a) / (1.0 + a), burst.fix.is_mirrored);
    }
    if (const gr_complexd b = pass.tx_image().factor; is_notable(pass.tx_image())) {
        report.tx_iq =
            imbalance_of((1 + std::norm(b) - 2.0 * b) / (1 - std::norm(b)), false);
    }
    const channel_estimator& estimator =
        reader.beam(reader.useful_beams().front()).estimator;
    const double signal = estimator.power();
    const double step = pass.phase().step_variance / second_pass::phase_symbols;
    // What a walk leaves between two pilots, if nothing follows it.
    const double untracked = signal * step * static_cast<double>(layout.rows) / 6;
    if (untracked >
            std::max(least_phase_noise * signal, notable_over_noise * pass.noise_var()) &&
        pass.phase().step_variance >
            phase_over_amplitude * pass.amplitude_step_variance()) {
        report.phase_noise_hz = step / two_pi * layout.modem.symbol_rate();
    }
    if (const float gain = estimator.pilot_gain(); gain < 1) {
        report.compression_db = -2 * decibels(gain);
    }
    if (known_blocks < layout.blocks &&
        (report.interference || report.phase_noise_hz || report.rx_iq || report.tx_iq)) {
        return report; // what is left of those would look like distortion
    }
    // Noise is as strong in the null rows as in the others. Distortion is not.
    const double distortion =
        known_blocks == 0 ? 0 : pass.remaining_error(known_blocks) - pass.noise_var();
    if (distortion >
        std::max(least_distortion * signal, distortion_over_noise * pass.noise_var())) {
        report.snr_limit_db = decibels(signal / distortion);
    }
    return report;
}

} // namespace gr::otfs
