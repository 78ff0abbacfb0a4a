// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/models.h"

#include "channel/path_taps.h"
#include "channel/random.h"
#include "dsp/checks.h"

#include <algorithm>
#include <boost/random/uniform_01.hpp>

namespace gr::otfs {
namespace {

constexpr double speed_of_light_kmh = 299792458 * 3.6;

struct model_tap {
    double delay_ns;
    double power_db;
};
using tap_list = std::vector<model_tap>;

//! 3GPP TS 36.101 tables B.2.1-2 to B.2.1-4. Empty for a channel that does not fade.
const tap_list& taps_of(const std::string& model)
{
    static const tap_list none;
    static const tap_list epa = { { 0, 0 },    { 30, -1 },     { 70, -2 },    { 90, -3 },
                                  { 110, -8 }, { 190, -17.2 }, { 410, -20.8 } };
    static const tap_list eva = { { 0, 0 },      { 30, -1.5 },  { 150, -1.4 },
                                  { 310, -3.6 }, { 370, -0.6 }, { 710, -9.1 },
                                  { 1090, -7 },  { 1730, -12 }, { 2510, -16.9 } };
    static const tap_list etu = { { 0, -1 },    { 50, -1 },   { 120, -1 },
                                  { 200, 0 },   { 230, 0 },   { 500, 0 },
                                  { 1600, -3 }, { 2300, -5 }, { 5000, -7 } };
    return *choose<const tap_list*>("profile",
                                    model,
                                    { { "paper", &eva },
                                      { "jakes", &eva },
                                      { "epa", &epa },
                                      { "eva", &eva },
                                      { "etu", &etu },
                                      { "awgn", &none },
                                      { "paths", &none } });
}

double delay_of(const channel_config& channel, size_t index)
{
    // The paper has nine taps where rounding EVA at 7.68 MS/s would merge the first two.
    constexpr std::array<double, 9> paper_taps = { 0, 1, 2, 3, 4, 5, 8, 13, 19 };
    const double exact =
        taps_of(channel.profile)[index].delay_ns * 1e-9 * channel.sample_rate;
    if (channel.fractional_delay) {
        return exact + path_taps::lead;
    }
    return channel.profile == "paper" ? paper_taps.at(index) : std::round(exact);
}

bool has_jakes_spectrum(const channel_config& channel)
{
    return choose<bool>("doppler_spectrum",
                        channel.doppler_spectrum,
                        { { "jakes", true }, { "uniform", false } });
}

std::vector<path> draw_fading(const frame_config& frame,
                              const channel_config& channel,
                              random_engine engine)
{
    const tap_list& taps = taps_of(channel.profile);
    const auto power_of = [](const model_tap& tap) {
        return std::pow(10.0, tap.power_db / 10);
    };
    double total_power = 0;
    for (const model_tap& tap : taps) {
        total_power += power_of(tap);
    }
    const double max_doppler =
        channel.doppler_hz / channel.sample_rate * static_cast<double>(frame.samples());

    std::vector<path> paths(taps.size());
    for (size_t i = 0; i < paths.size(); ++i) {
        paths[i].gain = 0;
        add_noise(engine, power_of(taps[i]) / total_power, &paths[i].gain, 1);
        paths[i].delay = delay_of(channel, i);
        const double u = boost::random::uniform_01<double>()(engine);
        const double doppler =
            max_doppler * (has_jakes_spectrum(channel) ? std::cos(two_pi * u) : u);
        paths[i].doppler = channel.fractional_doppler ? doppler : std::round(doppler);
    }
    return paths;
}

} // namespace

channel_config::channel_config(const std::string& model) : profile(model)
{
    if (taps_of(profile).empty()) {
        return;
    }
    set_speed_kmh(500);
    if (profile == "paper") {
        doppler_hz = 1875; // 16 bins of the paper's 512 x 128 frame
        doppler_spectrum = "uniform";
        fractional_doppler = false;
    } else if (profile == "jakes") {
        sample_rate = 64 * 15e3;
    }
}

channel_config::channel_config(std::vector<path> fixed_paths)
    : profile("paths"), paths(std::move(fixed_paths))
{
}

void channel_config::set_speed_kmh(double speed_kmh)
{
    doppler_hz = in_range("speed_kmh", speed_kmh, 0.0, 1e6) *
                 in_range("carrier_hz", carrier_hz, 1.0, 1e15) / speed_of_light_kmh;
}

void require_valid(const channel_config& channel)
{
    taps_of(channel.profile);
    has_jakes_spectrum(channel);
    in_range("sample_rate", channel.sample_rate, 1.0, 1e10);
    in_range("doppler_hz", channel.doppler_hz, 0.0, channel.sample_rate / 2);
    require_valid(channel.paths);
    if (channel.profile == "paths" && channel.paths.empty()) {
        refuse("paths is empty; profile 'paths' needs at least one");
    }
    if (!channel.paths.empty() && channel.profile != "paths") {
        refuse(
            "paths is given with profile '", channel.profile, "'; give one of the two");
    }
}

void require_channel_fits(const frame_config& frame, const channel_config& channel)
{
    for (const path& p : channel.paths) {
        require_delay_fits(frame, p.delay);
    }
    const tap_list& taps = taps_of(channel.profile);
    if (!taps.empty()) {
        const double last = std::floor(delay_of(channel, taps.size() - 1));
        require_delay_fits(frame,
                           channel.fractional_delay ? last + path_taps::lag : last);
    }
}

std::vector<path> draw_paths(const frame_config& frame,
                             const channel_config& channel,
                             uint64_t seed,
                             uint64_t index)
{
    require_valid(channel);
    std::vector<path> paths = channel.paths;
    if (channel.profile == "awgn") {
        paths = { path{} };
    } else if (paths.empty()) {
        const uint64_t draw = channel.continuous ? 0 : index;
        paths =
            draw_fading(frame, channel, make_engine(seed, draw, random_stream::paths));
    }
    if (channel.continuous) {
        for (path& p : paths) {
            // A Doppler of k bins turns k times in a frame.
            const double turns = std::fmod(p.doppler, 1.0) * static_cast<double>(index);
            p.gain *= phasor(two_pi * turns);
        }
    }
    return paths;
}

} // namespace gr::otfs
