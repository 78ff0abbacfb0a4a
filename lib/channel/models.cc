// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/models.h"

#include "channel/path_taps.h"
#include "channel/random.h"
#include "channel/trajectory.h"
#include "dsp/by_antenna.h"

#include <algorithm>
#include <boost/random/uniform_01.hpp>

namespace gr::otfs {
namespace {

constexpr double speed_of_light_kmh = speed_of_light * 3.6;
constexpr double nominal_delay_spread_ns = 100;
constexpr double los_doppler = 0.7; // of the largest shift: 3GPP TR 38.901, 7.7.2
// For a tap with the classical spectrum. The fourth moment of its gain is 2 - 1/16, where
// Rayleigh's is 2.
constexpr size_t sinusoids = 16;

using tap_list = std::vector<channel_config::tap>;

//! With delays in nanoseconds. Empty for a channel that does not fade.
tap_list taps_of(const channel_config& channel)
{
    const channel_model& model = model_named(channel.profile);
    tap_list taps = channel.taps.empty() ? model.taps : channel.taps;
    if (model.kind == model_kind::normalised_taps) {
        for (channel_config::tap& tap : taps) {
            tap.delay_ns *= channel.delay_spread_ns.value_or(nominal_delay_spread_ns);
        }
    }
    return taps;
}

// The paper has nine taps where rounding EVA at 7.68 MS/s would merge the first two.
constexpr std::array<double, 9> paper_taps = { 0, 1, 2, 3, 4, 5, 8, 13, 19 };

bool has_paper_taps(const channel_config& channel)
{
    return channel.profile == "paper" && !channel.fractional_delay;
}

bool is_classical(const channel_config& channel)
{
    return choose<bool>(
        "fading", channel.fading, { { "classical", true }, { "single_shift", false } });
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
    const tap_list taps = taps_of(channel);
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
            for (size_t sector = 0; sector < sinusoids; ++sector) {
                const double angle =
                    M_PI * (static_cast<double>(sector) + uniform()) / sinusoids;
                add(at_random_phase(power / sinusoids), std::cos(angle));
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
    const size_t per_tap = is_classical(channel) ? sinusoids : 1;
    size_t i = 0;
    for (const channel_config::tap& tap : taps_of(channel)) {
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

//! `name` is both a field and the profile that uses it.
void require_own_figures(const channel_config& channel, const char* name, bool is_given)
{
    if (channel.profile == name && !is_given) {
        refuse(name, " is empty; profile '", name, "' needs at least one");
    }
    if (is_given && channel.profile != name) {
        refuse(
            name, " is given with profile '", channel.profile, "'; give one of the two");
    }
}

void require_valid_taps(const channel_config& channel, const channel_model& model)
{
    in_range<size_t>("the number of taps",
                     channel.taps.size(),
                     0,
                     channel_state::max_paths / sinusoids);
    for (const channel_config::tap& tap : channel.taps) {
        in_range("the delay_ns of a tap", tap.delay_ns, 0.0, 1e9);
        in_range("the power_db of a tap", tap.power_db, -300.0, 300.0);
    }
    if (const auto& spread = channel.delay_spread_ns) {
        if (model.kind != model_kind::normalised_taps) {
            refuse(
                "delay_spread_ns is ",
                *spread,
                ", but the delays of '",
                model.name,
                "' are fixed; it scales only tdl_a to tdl_e and ntn_tdl_a to ntn_tdl_d");
        }
        in_range("delay_spread_ns", *spread, 0.0, 1e9);
    }
    if (in_range("antenna_correlation", channel.antenna_correlation, 0.0, 1.0) != 0 &&
        !model.fades()) {
        refuse("antenna_correlation is ",
               channel.antenna_correlation,
               ", but '",
               model.name,
               "' does not fade; leave it out");
    }
    const bool is_jakes = has_jakes_spectrum(channel);
    if (is_classical(channel) && !model.fades()) {
        refuse(
            "fading is 'classical', but '", model.name, "' does not fade; leave it out");
    }
    if (is_classical(channel) && !is_jakes) {
        refuse("doppler_spectrum is 'uniform' and fading is 'classical'; ",
               "make the first 'jakes', or the second 'single_shift'");
    }
}

void require_valid_motion(const channel_config& channel, const channel_model& model)
{
    in_range("doppler_hz", channel.doppler_hz, 0.0, channel.sample_rate / 2);
    in_range("start_s", channel.start_s, 0.0, 1e6);
    if (!model.has_trajectory()) {
        if (channel.start_s != 0) {
            refuse("start_s is ",
                   channel.start_s,
                   ", but '",
                   model.name,
                   "' has no trajectory; only hst, hst_sfn and leo600 have one");
        }
        return;
    }
    constexpr double fastest = 1e-4; // of light's speed: four times a low orbit's
    in_range("carrier_hz", channel.carrier_hz, 1.0, 1e15);
    if (channel.doppler_hz > fastest * channel.carrier_hz) {
        refuse("doppler_hz is ",
               channel.doppler_hz,
               "; on a trajectory at a carrier_hz of ",
               channel.carrier_hz,
               " it must be at most ",
               fastest * channel.carrier_hz);
    }
    if (channel.continuous && !channel.fractional_doppler) {
        refuse(
            "fractional_doppler is false; a continuous '", model.name, "' needs it true");
    }
}

} // namespace

channel_config::channel_config(const std::string& name) : profile(name)
{
    const channel_model& model = model_named(name);
    if (model.has_trajectory()) {
        trajectory::set_defaults(*this);
    }
    if (!model.fades()) {
        return;
    }
    set_speed_kmh(500);
    if (model.kind != model_kind::lte_taps) {
        fading = "classical";
    }
    if (model.kind == model_kind::normalised_taps) {
        delay_spread_ns = nominal_delay_spread_ns;
    } else if (profile == "paper") {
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

double channel_config::max_delay_s() const
{
    if (has_paper_taps(*this)) {
        return paper_taps.back() / sample_rate;
    }
    double longest = trajectory::max_delay_s(model_named(profile).kind);
    for (const tap& row : taps_of(*this)) {
        longest = std::max(longest, row.delay_ns * 1e-9);
    }
    for (const path& p : paths) {
        longest = std::max(longest, p.delay / sample_rate);
    }
    return longest;
}

void require_valid(const channel_config& channel)
{
    const channel_model& model = model_named(channel.profile);
    in_range("sample_rate", channel.sample_rate, 1.0, 1e10);
    require_valid(channel.paths);
    require_own_figures(channel, "paths", !channel.paths.empty());
    require_own_figures(channel, "taps", !channel.taps.empty());
    require_valid_taps(channel, model);
    require_valid_motion(channel, model);
    const double longest = channel.max_delay_s() * channel.sample_rate;
    if (channel.paths.empty() &&
        longest + path_taps::lead > frame_config::max_delay_bins) {
        refuse("the longest delay of '",
               model.name,
               "' is ",
               longest,
               " samples; it must be at most ",
               frame_config::max_delay_bins - path_taps::lead);
    }
}

void require_channel_fits(const frame_config& frame, const channel_config& channel)
{
    for (const path& p : channel.paths) {
        require_delay_fits(frame, p.delay);
    }
    const channel_model& model = model_named(channel.profile);
    if (model.fades() || model.kind == model_kind::train_sfn) {
        const double last = std::floor(model_delay(
            channel.max_delay_s() * channel.sample_rate, channel.fractional_delay));
        require_delay_fits(frame,
                           channel.fractional_delay ? last + path_taps::lag : last);
    }
}

std::vector<path> draw_paths(const frame_config& frame,
                             const channel_config& channel,
                             uint64_t seed,
                             uint64_t index,
                             int antenna)
{
    require_valid(channel);
    in_range("antenna", antenna, 0, max_antennas - 1);
    if (model_named(channel.profile).has_trajectory()) {
        return trajectory(channel, seed, index, frame.samples())
            .paths(frame, channel, frame.samples(), antenna);
    }
    std::vector<path> paths = channel.paths;
    if (channel.profile == "awgn") {
        paths = { path{} };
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

} // namespace gr::otfs
