// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/beam_reader.h"

#include "modem/estimate/burst_aligner.h"

namespace gr::otfs {
namespace {

// A keyed signal may miss every pilot, and the SNR then stays as it was but for chance.
constexpr double snr_scatter_db = 0.5;

} // namespace

beam_reader::beam_reader(const burst_layout& layout)
    : estimator(layout), canceller(layout), body(layout.body)
{
}

void beam_reader::begin()
{
    d_cancelled_db = 0;
    canceller.clear();
    d_sees_pulses = canceller.sees_pulses(body.data());
}

void beam_reader::restore_body()
{
    std::copy_n(&received[burst_aligner::margin], body.size(), body.begin());
}

void beam_reader::estimate() { d_plain_snr = pilot_snr(); }

double beam_reader::pilot_snr()
{
    has_channel = estimator.estimate(body, canceller.pulses().excess());
    noise_var = estimator.noise_var();
    return snr() * std::pow(estimator.pilot_gain(), 2);
}

void beam_reader::cancel_interference()
{
    constexpr size_t margin = burst_aligner::margin;
    d_scratch = received;
    bool is_estimated = has_channel;
    if (canceller.cancel(&d_scratch[margin])) {
        std::copy_n(&d_scratch[margin], body.size(), body.begin());
        d_cancelled_db = 10 * std::log10((pilot_snr() + 1e-30) / (d_plain_snr + 1e-30));
        is_estimated =
            has_channel && (d_cancelled_db > -snr_scatter_db || !canceller.peak());
    }
    if (!is_estimated) {
        restore_body();
        canceller.withdraw_notches(body.data());
        pilot_snr();
    }
    noise_var *= canceller.measure_colour(body.data());
}

} // namespace gr::otfs
