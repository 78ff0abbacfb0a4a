// SPDX-License-Identifier: GPL-3.0-or-later
#include "sense/search_area.h"

#include "channel/model_table.h"
#include "dsp/checks.h"
#include "dsp/mixer.h"

namespace gr::otfs {

search_area::search_area(const sense_config& config, double sample_rate)
    : is_from_strongest(choose<bool>(
          "origin",
          config.origin,
          { { "samples", false }, { "leak", true }, { "direct_path", true } })),
      false_alarms(in_range("false_alarm_rate", config.false_alarm_rate, 1e-12, 1.0))
{
    constexpr double acceleration = 10; // m/s^2; a braking car's
    constexpr double longest = 3000;    // samples, which leaves room for a run
    constexpr double fastest = 0.05; // of the sample rate; runs are then 2 samples long
    in_range("sample_rate", sample_rate, 1.0, 1e10);
    in_range("carrier_hz", config.carrier_hz, 1.0, 1e15);
    metres = speed_of_light / sample_rate / (config.origin == "direct_path" ? 1 : 2);
    motion.carrier = two_pi * config.carrier_hz / sample_rate;
    mps = metres * sample_rate / motion.carrier;
    delay =
        in_range("max_range_m", config.max_range_m, 1.0, std::floor(longest * metres)) /
        metres;
    const double most_mps = std::min(fastest * two_pi * mps,
                                     1e-4 * speed_of_light); // or echoes stretch too far
    doppler =
        in_range("max_speed_mps", config.max_speed_mps, 0.1, std::floor(most_mps)) / mps;
    // Many simulations leave the stretch out, so it may be as far off as it is large.
    motion.stretch_share = 1;
    motion.chirp = acceleration / sample_rate / mps / 2;
    // Two radios' clocks differ, and a satellite accelerates ten times as hard as a car.
    origin_motion = config.origin == "direct_path"
                        ? echo_prior{ motion.carrier, 0, 1e-4, 10 * motion.chirp }
                        : echo_prior{ motion.carrier };
    origin_doppler =
        std::max(doppler, config.origin == "direct_path" ? 1e-3 * two_pi : 0);
}

size_t search_area::lags(size_t samples) const
{
    constexpr double most_slide = 256;
    const double slide = doppler / motion.carrier * static_cast<double>(samples) / 2;
    return static_cast<size_t>(delay + std::min(slide, most_slide)) -
           2 * correlations::lowest;
}

size_t search_area::most_samples() const
{
    constexpr size_t most = sense_config::max_samples;
    return std::min(most, correlator::most_samples(lags(most), doppler));
}

} // namespace gr::otfs
