// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/diagnosis.h"

namespace gr::otfs {
namespace {

// Troubles below these harm no mode, and are not reported.
constexpr double least_interference = 1e-3; // of the signal's power, over the whole burst
constexpr double least_pulse = 2;           // the same, while it is on
constexpr double least_image = 1e-4;        // the same; it is 0.1 dB and 1 degree
constexpr double least_phase_noise = 2e-4;
constexpr double notable_over_noise = 0.2;
constexpr double phase_over_amplitude = 3;
constexpr double least_distortion = 1e-3;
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

bool is_notable(const second_pass::image_share& image)
{
    return std::norm(image.share) >
           std::max(least_image, significant_image * image.variance);
}

void add_interference(const burst_layout& layout,
                      const found_burst& burst,
                      const burst_metadata& metadata,
                      const burst_reader& reader,
                      trouble_report& report)
{
    const modem_config& modem = layout.modem;
    const double to_input = std::pow(reader.gain(), -2);
    const double signal = reader.estimator.power() * to_input;
    const double sign = burst.fix.is_mirrored ? -1 : 1;
    const auto consider = [&](interference_report found, double duty) {
        const double level_dbc = found.level_dbfs - decibels(signal);
        found.level_dbc = level_dbc;
        // The transmitter's oscillator lies at the carrier, but for Doppler.
        if (found.kind == "tone" &&
            std::abs(found.frequency_hz.value_or(0) - sign * metadata.carrier_offset_hz) <
                modem.max_doppler_hz()) {
            report.tx_leak_dbc = level_dbc;
        } else if (level_dbc + decibels(duty) > decibels(least_interference) &&
                   (!report.interference ||
                    found.level_dbfs > report.interference->level_dbfs)) {
            report.interference = std::move(found);
        }
    };

    std::optional<spectral_peak> peak = reader.canceller.peak();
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
    const pulse_finder& pulses = reader.canceller.pulses();
    if (const double level = pulses.level() * to_input; level > least_pulse * signal) {
        consider({ "pulses", {}, decibels(level), {} }, pulses.duty());
    }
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
                                  : reader.cancelled_db() > plain_cancelled_db)) {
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
    if (const gr_complexd a = pass.rx_image().share; is_notable(pass.rx_image())) {
        report.rx_iq = imbalance_of((1.0 - a) / (1.0 + a), burst.fix.is_mirrored);
    }
    if (const gr_complexd b = pass.tx_image().share; is_notable(pass.tx_image())) {
        report.tx_iq =
            imbalance_of((1 + std::norm(b) - 2.0 * b) / (1 - std::norm(b)), false);
    }
    const double signal = reader.estimator.power();
    const double step = pass.phase().step_variance / second_pass::phase_symbols;
    // What a walk leaves between two pilots, if nothing follows it.
    const double untracked = signal * step * static_cast<double>(layout.rows) / 6;
    if (untracked >
            std::max(least_phase_noise * signal, notable_over_noise * pass.noise_var()) &&
        pass.phase().step_variance >
            phase_over_amplitude * pass.amplitude_step_variance()) {
        report.phase_noise_hz = step / two_pi * layout.modem.symbol_rate();
    }
    if (const float gain = reader.estimator.pilot_gain(); gain < 1) {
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
