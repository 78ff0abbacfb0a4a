// SPDX-License-Identifier: GPL-3.0-or-later
// The defaults of each channel model, and the checks of a channel's settings.
#include "channel/model_table.h"
#include "channel/models.h"
#include "channel/path_taps.h"
#include "channel/replay.h"
#include "channel/trajectory.h"
#include "dsp/checks.h"

#include <algorithm>
#include <climits>

namespace gr::otfs {
namespace {

constexpr double speed_of_light_kmh = speed_of_light * 3.6;
constexpr double nominal_delay_spread_ns = 100;

//! `name` is both a field and the channel model that uses it.
void require_user_values(const channel_config& channel, const char* name, bool is_given)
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
                     channel_state::max_paths / sinusoids_per_tap);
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
    if (const auto& measured = channel.measured) {
        if (channel.doppler_hz != 0) {
            refuse("doppler_hz is ",
                   channel.doppler_hz,
                   ", but a measured channel has its own motion; leave it and the speed "
                   "out");
        }
        in_range("start_s", channel.start_s, 0.0, measured->duration_s());
        in_range("sample_rate", channel.sample_rate, measured->update_rate(), 1e10);
        return;
    }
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

void require_valid_targets(const channel_config& channel, const channel_model& model)
{
    constexpr size_t most_targets = 256;
    if (!channel.targets.empty() && (channel.measured || model.has_trajectory())) {
        refuse("targets is given with the channel '",
               model.name,
               "'; it needs fixed paths, or a model without a trajectory");
    }
    in_range<size_t>("the number of targets", channel.targets.size(), 0, most_targets);
    for (const channel_config::target& each : channel.targets) {
        const double metres = speed_of_light / 2 / channel.sample_rate; // of a sample
        const double fastest = speed_of_light / 4 * channel.sample_rate /
                               in_range("carrier_hz", channel.carrier_hz, 1.0, 1e15);
        in_range(
            "the range_m of a target", each.range_m, 0.0, std::floor(32768 * metres));
        in_range("the speed_mps of a target", each.speed_mps, -fastest, fastest);
        in_range("the level_db of a target", each.level_db, -300.0, 100.0);
    }
}

//! In samples, with a model's pulses. That of a fixed path may be cut short.
double longest_delay(const channel_config& channel)
{
    if (channel.measured) {
        return replay::max_delay(channel);
    }
    double longest = 0;
    for (const path& p : channel.paths) {
        longest = std::max(longest, p.delay);
    }
    const channel_model& model = model_named(channel.profile);
    if (model.fades() || model.kind == model_kind::train_sfn) {
        const double last = std::floor(model_delay(
            channel.max_delay_s() * channel.sample_rate, channel.fractional_delay));
        longest = channel.fractional_delay ? last + path_taps::lag : last;
    }
    for (const channel_config::target& each : channel.targets) {
        longest =
            std::max(longest, std::floor(target_delay(channel, each)) + path_taps::lag);
    }
    return longest;
}

} // namespace

tap_list fading_taps(const channel_config& channel)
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

double target_delay(const channel_config& channel, const channel_config::target& target)
{
    double first = model_delay(0, channel.fractional_delay);
    if (!channel.paths.empty()) {
        first = std::min_element(
                    channel.paths.begin(),
                    channel.paths.end(),
                    [](const path& a, const path& b) { return a.delay < b.delay; })
                    ->delay;
    }
    return first + 2 * target.range_m / speed_of_light * channel.sample_rate;
}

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

channel_config::channel_config(measured_channel channel)
    : profile("measured"),
      sample_rate(channel.sample_rate()),
      measured(std::move(channel))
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
    if (measured) {
        return static_cast<double>(measured->taps() - 1) / measured->sample_rate();
    }
    double longest = trajectory::max_delay_s(model_named(profile).kind);
    for (const tap& row : fading_taps(*this)) {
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
    require_user_values(channel, "paths", !channel.paths.empty());
    require_user_values(channel, "taps", !channel.taps.empty());
    require_user_values(channel, "measured", channel.measured.has_value());
    require_valid_taps(channel, model);
    require_valid_motion(channel, model);
    require_valid_targets(channel, model);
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
    require_delay_fits(frame, longest_delay(channel));
}

void require_channel_fits(const pilot_config& pilots, const channel_config& channel)
{
    const frame_config& frame = pilots.frame();
    double delay = longest_delay(channel);
    double doppler = channel.doppler_hz / channel.sample_rate * doppler_period(frame);
    for (const path& p : channel.paths) {
        const path_taps pulse(frame, p.delay);
        delay = std::max(delay, pulse.first + static_cast<double>(pulse.count) - 1);
        doppler = std::max(doppler, std::abs(p.doppler));
    }
    for (const channel_config::target& each : channel.targets) {
        doppler = std::max(doppler, std::abs(target_path(frame, channel, each).doppler));
    }
    if (const int shown = pilots.options().max_delay.value_or(0); delay > shown) {
        refuse("the channel has a delay of ",
               delay,
               " samples, and pilots '",
               pilots.kind(),
               "' show up to ",
               shown,
               "; they need ",
               pilots.kind() == "null_rows" && 2 * delay + 2 > frame.null_rows()
                   ? text(2 * delay + 2, " null rows")
                   : text("a max_delay of ", delay));
    }
    doppler =
        channel.fractional_doppler ? std::ceil(doppler - 1e-9) : std::round(doppler);
    if (2 * doppler >= frame.doppler_bins() && doppler > 0) {
        refuse("the channel has a Doppler shift of ",
               doppler,
               " bins, and pilots show less than half of the ",
               frame.doppler_bins(),
               "; lower delay_bins, or the speed");
    }
    if (const int shown = pilots.options().max_doppler.value_or(INT_MAX);
        doppler > shown) {
        refuse("the channel has a Doppler shift of ",
               doppler,
               " bins, and the pilot's guard holds ",
               shown,
               "; it needs a max_doppler of ",
               doppler,
               ", or none for a full guard");
    }
}

} // namespace gr::otfs
