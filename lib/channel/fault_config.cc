// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/interferers.h"
#include "dsp/checks.h"

#include <gnuradio/otfs/fault_config.h>

namespace gr::otfs {
namespace {

void require_level(const char* name, double dbc) { in_range(name, dbc, -200.0, 80.0); }

void require_imbalance(const char* name,
                       const std::optional<fault_config::iq_imbalance>& iq)
{
    if (iq) {
        in_range(text("the gain_db of ", name).c_str(), iq->gain_db, -10.0, 10.0);
        in_range(text("the phase_deg of ", name).c_str(), iq->phase_deg, -45.0, 45.0);
    }
}

} // namespace

void require_valid(const fault_config& faults, std::optional<double> sample_rate)
{
    constexpr double beyond_any_rate = 1e14;
    const double rate = sample_rate.value_or(beyond_any_rate);
    in_range<size_t>("the number of tones", faults.tones.size(), 0, faults.max_tones);
    for (const fault_config::tone& tone : faults.tones) {
        require_level("the dbc of a tone", tone.dbc);
        in_range("the hz of a tone", tone.hz, -rate / 2, rate / 2);
        in_range("the drift_hz_per_s of a tone", tone.drift_hz_per_s, -1e12, 1e12);
    }
    if (const auto& band = faults.band) {
        require_level("the dbc of band", band->dbc);
        const double narrowest = sample_rate.value_or(0) / band_source::bins;
        in_range("the width_hz of band", band->width_hz, narrowest, rate);
        const double room = (rate - band->width_hz) / 2;
        in_range("the hz of band", band->hz, -room, room);
    }
    require_level("next_channel_dbc", faults.next_channel_dbc.value_or(0));
    if (const auto& pulses = faults.pulses) {
        require_level("the dbc of pulses", pulses->dbc);
        in_range("the length_s of pulses", pulses->length_s, 1 / rate, 1e3);
        in_range("the duty of pulses", pulses->duty, 0.0, 1.0);
    }
    if (const auto& dropouts = faults.dropouts) {
        in_range("the length_s of dropouts", dropouts->length_s, 1 / rate, 1e3);
        in_range("the duty of dropouts", dropouts->duty, 0.0, 1.0);
    }
    require_imbalance("tx_iq", faults.tx_iq);
    require_imbalance("rx_iq", faults.rx_iq);
    require_level("tx_leak_dbc", faults.tx_leak_dbc.value_or(0));
    in_range("phase_noise_hz", faults.phase_noise_hz, 0.0, rate / 2);
    in_range("saturation_dbc", faults.saturation_dbc.value_or(0), -20.0, 80.0);
}

} // namespace gr::otfs
