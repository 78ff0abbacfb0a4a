// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/trajectory.h"

#include "channel/path_taps.h"
#include "channel/random.h"

#include <algorithm>
#include <boost/random/uniform_01.hpp>

namespace gr::otfs {
namespace {

struct railway {
    double site_spacing; // Ds, in metres
    double site_offset;  // Dmin, from the track
    double speed_kmh;
    double doppler_hz;

    double distance(double along) const { return std::hypot(along, site_offset); }
};
constexpr railway single_tap{ 300, 2, 300, 750 }; // 3GPP TS 36.101 table B.3-1
constexpr railway sfn{ 700, 150, 500, 870 };      // 3GPP TS 38.101-4 annex B.3.2

// A circular orbit that passes overhead, above an Earth that does not turn.
constexpr double earth_radius = 6371e3;
constexpr double orbit_radius = earth_radius + 600e3;
constexpr double orbit_speed = 7562.2; // m/s, from 3GPP TR 38.821

// Wavelengths along the way. Paths from ahead and from behind then add on one antenna
// when they cancel on the next.
constexpr double antenna_spacing = 1.25;

double period_m(model_kind kind)
{
    if (kind == model_kind::satellite) { // from horizon to horizon
        return 2 * earth_radius * std::acos(earth_radius / orbit_radius);
    }
    return kind == model_kind::train ? 2 * single_tap.site_spacing : sfn.site_spacing;
}

double metres_a_sample(const channel_config& channel)
{
    return channel.doppler_hz / channel.carrier_hz * speed_of_light / channel.sample_rate;
}

//! The standard's Doppler curve runs backwards past every other site, and so does this.
double single_tap_length(double position)
{
    const double spacing = single_tap.site_spacing;
    const double distance =
        single_tap.distance(std::fmod(position, spacing) - spacing / 2);
    const bool is_backwards = std::fmod(position, 2 * spacing) >= spacing;
    return is_backwards ? 2 * single_tap.distance(spacing / 2) - distance : distance;
}

double slant_range(double position)
{
    const double angle = (position - period_m(model_kind::satellite) / 2) / earth_radius;
    return std::sqrt(earth_radius * earth_radius + orbit_radius * orbit_radius -
                     2 * earth_radius * orbit_radius * std::cos(angle));
}

//! In metres, for each path.
std::vector<double> path_lengths(model_kind kind, double position)
{
    if (kind != model_kind::train_sfn) {
        return { kind == model_kind::train ? single_tap_length(position)
                                           : slant_range(position) };
    }
    std::vector<double> lengths;
    for (const int site : { -1, 0, 1, 2 }) { // the four nearest
        lengths.push_back(sfn.distance(site * sfn.site_spacing - position));
    }
    return lengths;
}

} // namespace

void trajectory::set_defaults(channel_config& channel)
{
    const model_kind kind = model_named(channel.profile).kind;
    if (kind == model_kind::satellite) {
        // The largest shift is at the horizon, and is that of the ground track's speed.
        channel.carrier_hz = 2e9;
        channel.set_speed_kmh(3.6 * orbit_speed * earth_radius / orbit_radius);
    } else {
        const railway& line = kind == model_kind::train ? single_tap : sfn;
        channel.doppler_hz = line.doppler_hz;
        channel.carrier_hz = line.doppler_hz * speed_of_light * 3.6 / line.speed_kmh;
    }
}

double trajectory::max_delay_s(model_kind kind)
{
    const double farthest = sfn.distance(2 * sfn.site_spacing) - sfn.site_offset;
    return kind == model_kind::train_sfn ? farthest / speed_of_light : 0;
}

size_t trajectory::steady_samples(const channel_config& channel)
{
    // The train's steepest slope, 31 kHz/s, bends the phase by 2.5e-4 rad in this time.
    constexpr double steady_s = 100e-6;
    return static_cast<size_t>(std::max(steady_s * channel.sample_rate, 16.0));
}

trajectory::trajectory(const channel_config& channel,
                       uint64_t seed,
                       uint64_t index,
                       size_t frame_samples)
    : d_kind(model_named(channel.profile).kind)
{
    if (channel.continuous) {
        advance(channel,
                channel.start_s * channel.sample_rate +
                    static_cast<double>(index) * static_cast<double>(frame_samples));
    } else {
        random_engine engine = make_engine(seed, index, random_stream::paths);
        d_position = period_m(d_kind) * boost::random::uniform_01<double>()(engine);
    }
}

void trajectory::advance(const channel_config& channel, double samples)
{
    d_position =
        std::fmod(d_position + samples * metres_a_sample(channel), period_m(d_kind));
}

std::vector<path> trajectory::paths(const frame_config& frame,
                                    const channel_config& channel,
                                    size_t samples,
                                    size_t antenna) const
{
    const auto span = static_cast<double>(samples);
    const double wavelength = speed_of_light / channel.carrier_hz;
    const double position =
        d_position + static_cast<double>(antenna) * antenna_spacing * wavelength;
    const std::vector<double> lengths = path_lengths(d_kind, position);
    const std::vector<double> later =
        path_lengths(d_kind, position + span * metres_a_sample(channel));
    double total_power = 0;
    for (const double length : lengths) {
        total_power += 1 / (length * length);
    }

    std::vector<path> paths(lengths.size());
    for (size_t i = 0; i < paths.size(); ++i) {
        const double amplitude = 1 / (lengths[i] * std::sqrt(total_power));
        paths[i].gain =
            gr_complex(std::polar(amplitude, -two_pi * lengths[i] / wavelength));
        const double doppler =
            (lengths[i] - later[i]) / wavelength / span * doppler_period(frame);
        paths[i].doppler = channel.fractional_doppler ? doppler : std::round(doppler);
        if (d_kind == model_kind::train_sfn) {
            const double delay_s = (lengths[i] - sfn.site_offset) / speed_of_light;
            paths[i].delay =
                model_delay(delay_s * channel.sample_rate, channel.fractional_delay);
        }
    }
    return paths;
}

double trajectory::time_compression(const channel_config& channel) const
{
    if (d_kind != model_kind::satellite) {
        return 0;
    }
    const double approach = slant_range(d_position - 0.5) - slant_range(d_position + 0.5);
    return approach * channel.doppler_hz / channel.carrier_hz;
}

} // namespace gr::otfs
