// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/burst_reader.h"

#include "dsp/pulses.h"

namespace gr::otfs {
namespace {

constexpr double no_snr_db = -300;
// A burst within this of Shannon's limit for its mode is slow to decode in any case.
constexpr double doubtful_margin_db = 8;
// A keyed signal may miss every pilot, and the SNR then stays as it was but for chance.
constexpr double snr_scatter_db = 0.5;

} // namespace

burst_reader::burst_reader(const burst_layout& layout)
    : estimator(layout),
      canceller(layout),
      body(layout.body),
      d_layout(layout),
      d_aligner(layout),
      d_header(layout)
{
}

void burst_reader::read(const found_burst& burst, burst_metadata& metadata)
{
    d_burst = &burst;
    const double snr_db = align(false, metadata);
    const bool is_clean = snr_db > no_snr_db && burst.filtered.empty() && !d_sees_pulses;
    header.reset();
    if (is_clean) {
        read_header();
    }
    // Pulses in the data rows alone would pass for compressed pilots.
    if (!header || estimator.pilot_gain() < 1 ||
        snr_db < header->mode.least_snr_db() + doubtful_margin_db) {
        if (!d_sees_pulses) {
            cancel_interference(snr_db);
        }
        if (d_sees_pulses || !canceller.pulses().excess().empty()) {
            cancel_interference(align(true, metadata));
        }
        if (!header) {
            read_header();
        }
    }
    metadata.snr_db = 10 * std::log10(estimator.power() / noise_var);
}

//! Returns the SNR without any cancelling.
double burst_reader::align(bool has_pulses, burst_metadata& metadata)
{
    d_received.clear();
    d_cancelled_db = 0;
    canceller.clear();
    metadata = d_burst->align(d_aligner, body.data(), has_pulses);
    d_sees_pulses = canceller.sees_pulses(body.data());
    if (!d_burst->filtered.empty()) {
        std::copy_n(&received()[burst_aligner::margin], body.size(), body.begin());
    }
    return estimate();
}

//! Returns the SNR of the pilots themselves.
double burst_reader::estimate()
{
    try {
        estimator.estimate(body, canceller.pulses().excess());
    } catch (const std::invalid_argument&) {
        return no_snr_db;
    }
    noise_var = estimator.noise_var();
    return estimator.snr_db() + 20 * std::log10(estimator.pilot_gain());
}

void burst_reader::cancel_interference(double plain_snr_db)
{
    constexpr size_t margin = burst_aligner::margin;
    d_scratch = received();
    bool is_estimated = plain_snr_db > no_snr_db;
    if (canceller.cancel(&d_scratch[margin])) {
        std::copy_n(&d_scratch[margin], body.size(), body.begin());
        const double snr_db = estimate();
        d_cancelled_db = snr_db - plain_snr_db;
        is_estimated =
            snr_db > no_snr_db && (d_cancelled_db > -snr_scatter_db || !canceller.peak());
    }
    if (!is_estimated) {
        std::copy_n(&d_received[margin], body.size(), body.begin());
        canceller.withdraw_notches(body.data());
        estimator.estimate(body, canceller.pulses().excess());
    }
    noise_var = estimator.noise_var() * canceller.measure_colour(body.data());
}

void burst_reader::read_header()
{
    header = d_header.decode(
        body.data(), estimator.channel(0), noise_var, canceller.damaged());
}

const std::vector<gr_complex>& burst_reader::received()
{
    if (d_received.empty()) {
        d_received.resize(d_layout.body + 2 * burst_aligner::margin);
        d_aligner.read_alike(
            d_burst->span(), !d_burst->filtered.empty(), d_received.data());
    }
    return d_received;
}

// The radio mirrors about its own centre, which the front end has shifted away from ours.
const std::vector<gr_complex>& burst_reader::received_image()
{
    const double offset =
        d_burst->mixer_step / two_pi * d_layout.modem.samples_per_symbol;
    d_scratch.clear();
    if (std::abs(offset) < (1 + roll_off) / 2) {
        d_scratch.resize(d_layout.body + 2 * burst_aligner::margin);
        d_aligner.read_image(d_burst->span(),
                             2 * d_burst->mixer_phase,
                             2 * d_burst->mixer_step,
                             d_scratch.data());
    }
    return d_scratch;
}

} // namespace gr::otfs
