// SPDX-License-Identifier: GPL-3.0-or-later
// Draws the paths of a channel model.
#include "channel/models.h"

#include "channel/path_taps.h"
#include "channel/random.h"
#include "channel/replay.h"
#include "channel/trajectory.h"
#include "dsp/by_antenna.h"

#include <boost/random/uniform_01.hpp>

namespace gr::otfs {
namespace {

constexpr double los_doppler = 0.7; // of the largest shift: 3GPP TR 38.901, 7.7.2

std::vector<path> draw_fading(const frame_config& frame,
                              const channel_config& channel,
                              random_engine engine)
{
    const tap_list taps = fading_taps(channel);
    const auto power_of = [](const channel_config::tap& tap) {
        return std::pow(10.0, tap.power_db / 10);
    };
    double total_power = 0;
    for (const channel_config::tap& tap : taps) {
        total_power += power_of(tap);
    }
    const double max_doppler =
        channel.doppler_hz / channel.sample_rate * doppler_period(frame);
    const auto uniform = [&] { return boost::random::uniform_01<double>()(engine); };
    const auto at_random_phase = [&](double power) {
        return gr_complex(std::polar(std::sqrt(power), two_pi * uniform()));
    };

    std::vector<path> paths;
    for (size_t i = 0; i < taps.size(); ++i) {
        const double power = power_of(taps[i]) / total_power;
        const double delay =
            has_paper_taps(channel)
                ? paper_taps.at(i)
                : model_delay(taps[i].delay_ns * 1e-9 * channel.sample_rate,
                              channel.fractional_delay);
        const auto add = [&](gr_complex gain, double relative_doppler) {
            const double doppler = max_doppler * relative_doppler;
            paths.push_back(
                { gain,
                  delay,
                  channel.fractional_doppler ? doppler : std::round(doppler) });
        };
        if (taps[i].los) {
            add(at_random_phase(power), los_doppler);
        } else if (is_classical(channel)) {
            // Clarke's model. With equal powers, and one angle of arrival from each
            // sector, a single long run has the tap's power and spectrum too.
            for (size_t sector = 0; sector < sinusoids_per_tap; ++sector) {
                const double angle =
                    M_PI * (static_cast<double>(sector) + uniform()) / sinusoids_per_tap;
                add(at_random_phase(power / sinusoids_per_tap), std::cos(angle));
            }
        } else {
            gr_complex gain = 0;
            add_noise(engine, power, &gain, 1);
            const double u = uniform();
            add(gain, has_jakes_spectrum(channel) ? std::cos(two_pi * u) : u);
        }
    }
    return paths;
}

//! Moves a draw from one antenna to the next, by the exponential model of correlation.
void step_antenna(const channel_config& channel,
                  const std::vector<path>& independent,
                  std::vector<path>& paths)
{
    const double correlation = channel.antenna_correlation;
    const size_t per_tap = is_classical(channel) ? sinusoids_per_tap : 1;
    size_t i = 0;
    for (const channel_config::tap& tap : fading_taps(channel)) {
        for (const size_t end = i + (tap.los ? 1 : per_tap); i < end; ++i) {
            // A direct path keeps its level, and its phase tells its direction.
            paths[i].gain =
                tap.los ? paths[i].gain *
                              phasor((1 - correlation) * std::arg(independent[i].gain))
                        : gr_complex(correlation * gr_complexd(paths[i].gain) +
                                     std::sqrt(1 - correlation * correlation) *
                                         gr_complexd(independent[i].gain));
        }
    }
}

} // namespace

path target_path(const frame_config& frame,
                 const channel_config& channel,
                 const channel_config::target& target)
{
    const double cycles_a_metre = 2 * channel.carrier_hz / speed_of_light;
    return { gr_complex(std::polar(std::pow(10, target.level_db / 20),
                                   -two_pi * cycles_a_metre * target.range_m)),
             target_delay(channel, target),
             cycles_a_metre * target.speed_mps / channel.sample_rate *
                 doppler_period(frame) };
}

std::vector<path> draw_paths(const frame_config& frame,
                             const channel_config& channel,
                             uint64_t seed,
                             uint64_t index,
                             int antenna)
{
    require_valid(channel);
    in_range("antenna", antenna, 0, max_antennas - 1);
    if (channel.measured) {
        refuse("channel is a measured one, which has no paths; call draw_channel()");
    }
    if (model_named(channel.profile).has_trajectory()) {
        return trajectory(channel, seed, index, frame.samples())
            .paths(frame, channel, frame.samples(), antenna);
    }
    std::vector<path> paths = channel.paths;
    if (channel.profile == "awgn") {
        // The pulses of near targets need room before them.
        paths = { path{ 1, channel.targets.empty() ? 0 : target_delay(channel, {}), 0 } };
    } else if (paths.empty()) {
        const uint64_t draw = channel.continuous ? 0 : index;
        paths =
            draw_fading(frame, channel, make_engine(seed, draw, random_stream::paths));
        for (int next = 1; next <= antenna; ++next) {
            step_antenna(channel,
                         draw_fading(frame,
                                     channel,
                                     make_engine(seed, draw, random_stream::paths, next)),
                         paths);
        }
    }
    for (const channel_config::target& each : channel.targets) {
        paths.push_back(target_path(frame, channel, each));
    }
    if (channel.continuous) {
        for (path& p : paths) {
            const double in_frame = p.doppler * (static_cast<double>(frame.samples()) /
                                                 doppler_period(frame));
            const double turns = std::fmod(in_frame, 1.0) * static_cast<double>(index);
            p.gain *= phasor(two_pi * turns);
        }
    }
    return paths;
}

channel_state draw_channel(const frame_config& frame,
                           const channel_config& channel,
                           uint64_t seed,
                           uint64_t index,
                           int antenna)
{
    if (!channel.measured) {
        return draw_paths(frame, channel, seed, index, antenna);
    }
    require_valid(channel);
    return replay(channel).draw(
        seed, index, frame.samples(), in_range("antenna", antenna, 0, max_antennas - 1));
}

} // namespace gr::otfs
