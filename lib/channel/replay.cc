// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/replay.h"

#include "channel/path_taps.h"
#include "channel/random.h"
#include "dsp/checks.h"
#include "dsp/pulse_shapes.h"

#include <boost/random/uniform_01.hpp>

namespace gr::otfs {
namespace {

const measured_channel& measured_in(const channel_config& channel)
{
    if (!channel.measured) {
        refuse("measured is empty; profile 'measured' needs a measured_channel");
    }
    return *channel.measured;
}

} // namespace

replay::replay(const channel_config& channel, std::optional<double> samples_per_symbol)
    : d_measured(measured_in(channel)),
      d_is_continuous(channel.continuous),
      d_start(channel.start_s * d_measured.update_rate()),
      d_spacing(std::min(channel.sample_rate / d_measured.update_rate(), 1e9)),
      d_shares(shares_of(channel)),
      d_max_delay(d_shares.back().to)
{
    const double power = samples_per_symbol ? power_in_band(*samples_per_symbol) : 1;
    if (!(power > 1e-60)) {
        refuse("measured has no power in the band of ", channel.sample_rate, " Hz");
    }
    for (share& each : d_shares) {
        each.weight /= std::sqrt(power);
    }
}

int replay::max_delay(const channel_config& channel)
{
    return shares_of(channel).back().to;
}

//! Each tap is a path, with the pulse and the lead of any model's fractional delays.
std::vector<replay::share> replay::shares_of(const channel_config& channel)
{
    const measured_channel& measured = measured_in(channel);
    const double step = channel.sample_rate / measured.sample_rate();
    const bool is_whole = measured.taps() == 1 || step == std::round(step);
    std::vector<share> shares;
    for (size_t tap = 0; tap < measured.taps(); ++tap) {
        const double delay = model_delay(static_cast<double>(tap) * step, !is_whole);
        const auto whole = static_cast<int>(delay);
        const bool is_used = measured.covariance()[tap * (measured.taps() + 1)] > 0;
        for (int to = whole - (is_whole ? 0 : path_taps::lead);
             is_used && to <= whole + (is_whole ? 0 : path_taps::lag);
             ++to) {
            shares.push_back({ tap, to, pulse_shape().matched(to - delay) });
        }
    }
    return shares;
}

double replay::power_in_band(double samples_per_symbol) const
{
    // The signal's autocorrelation, by lag.
    std::vector<double> alike(d_max_delay + 1);
    for (int lag = 0; lag <= d_max_delay; ++lag) {
        alike[lag] = pulse_shape().matched(lag / samples_per_symbol);
    }
    double power = 0;
    for (const share& a : d_shares) {
        const double* const row = &d_measured.covariance()[a.from * d_measured.taps()];
        for (const share& b : d_shares) {
            power += a.weight * b.weight * row[b.from] * alike[std::abs(a.to - b.to)];
        }
    }
    return power;
}

channel_state replay::taps(uint64_t first, size_t samples, size_t antenna) const
{
    return taps_from(std::fmod(d_start + static_cast<double>(first) / d_spacing,
                               static_cast<double>(d_measured.times())),
                     samples,
                     antenna);
}

channel_state
replay::draw(uint64_t seed, uint64_t index, size_t samples, size_t antenna) const
{
    if (d_is_continuous) {
        return taps(index * samples, samples, antenna);
    }
    random_engine engine = make_engine(seed, index, random_stream::paths);
    const double room = static_cast<double>(d_measured.times() - 1) -
                        static_cast<double>(samples) / d_spacing;
    return taps_from(std::max(room, 0.0) * boost::random::uniform_01<double>()(engine),
                     samples,
                     antenna);
}

channel_state replay::taps_from(double update, size_t samples, size_t antenna) const
{
    // A cubic needs a further update on each side, but must not reach around the end.
    const size_t times = d_measured.times();
    const auto first = static_cast<size_t>(std::max(update - 1, 0.0));
    const auto last = static_cast<size_t>(
        std::ceil(update + static_cast<double>(samples - 1) / d_spacing));
    const size_t count = last - first + (last % times == times - 1 ? 1 : 2);

    std::vector<gr_complex> table((d_max_delay + 1) * count);
    for (size_t t = 0; t < count; ++t) {
        const size_t row = antenna % d_measured.antennas() * times + (first + t) % times;
        const gr_complex* const measured = &d_measured.gains()[row * d_measured.taps()];
        for (const share& each : d_shares) {
            table[each.to * count + t] +=
                gr_complex(each.weight * gr_complexd(measured[each.from]));
        }
    }
    std::vector<int> delays;
    std::vector<gr_complex> gains;
    for (int delay = 0; delay <= d_max_delay; ++delay) {
        const gr_complex* const own = &table[delay * count];
        const bool is_silent =
            std::count(own, own + count, gr_complex()) == static_cast<ptrdiff_t>(count);
        if (!is_silent || (delay == d_max_delay && delays.empty())) {
            delays.push_back(delay);
            gains.insert(gains.end(), own, own + count);
        }
    }
    return { std::move(delays),
             std::move(gains),
             std::max((static_cast<double>(first) - update) * d_spacing, -1e9),
             d_spacing };
}

} // namespace gr::otfs
