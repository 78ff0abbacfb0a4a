// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/emulated_channel.h"

namespace gr::otfs {

emulated_channel::emulated_channel(const frame_config& frame,
                                   uint64_t seed,
                                   size_t antenna,
                                   double samples_per_symbol)
    : d_frame(frame),
      d_seed(seed),
      d_antenna(antenna),
      d_samples_per_symbol(samples_per_symbol),
      d_filter(frame)
{
}

std::vector<path> emulated_channel::follow_trajectory(const channel_config& channel,
                                                      size_t samples)
{
    if (d_trajectory) {
        channel_config last = channel;
        last.doppler_hz = d_last_doppler_hz;
        d_trajectory->advance(last, static_cast<double>(d_samples_in_frame));
    } else {
        d_trajectory.emplace(channel, d_seed, 0, 0);
    }
    d_last_doppler_hz = channel.doppler_hz;
    d_time_compression = d_trajectory->time_compression(channel);
    return d_trajectory->paths(d_frame, channel, samples, d_antenna);
}

channel_state emulated_channel::play(const channel_config& channel, size_t samples)
{
    const replay& own =
        d_replay ? *d_replay : d_replay.emplace(channel, d_samples_per_symbol);
    return channel.continuous ? own.taps(d_samples, samples, d_antenna)
                              : own.draw(d_seed, d_frames, samples, d_antenna);
}

std::vector<path> emulated_channel::draw(const channel_config& channel)
{
    // Phases accumulate at the last frame's Doppler, so a change of speed makes no jump.
    for (size_t i = 0; i < d_phases.size(); ++i) {
        const double turned = angular_doppler(d_frame, d_state.paths()[i]) *
                              static_cast<double>(d_samples_in_frame);
        d_phases[i] = std::fmod(d_phases[i] + turned, two_pi);
    }
    std::vector<path> paths = draw_paths(d_frame,
                                         channel,
                                         d_seed,
                                         channel.continuous ? 0 : d_frames,
                                         static_cast<int>(d_antenna));
    d_phases.resize(channel.continuous ? paths.size() : 0);
    for (size_t i = 0; i < d_phases.size(); ++i) {
        paths[i].gain *= phasor(d_phases[i]);
    }
    return paths;
}

void emulated_channel::begin_frame(const channel_config& channel,
                                   double noise_var,
                                   size_t samples)
{
    samples = samples == 0 ? d_frame.samples() : samples;
    d_samples += d_samples_in_frame;
    if (channel.measured) {
        d_state = play(channel, samples);
    } else if (channel.continuous && model_named(channel.profile).has_trajectory()) {
        d_state = follow_trajectory(channel, samples);
    } else {
        d_state = draw(channel);
    }
    d_filter.begin_frame(d_state);
    d_noise = make_engine(d_seed, d_frames, random_stream::noise, d_antenna);
    d_noise_var = noise_var;
    d_samples_in_frame = 0;
    ++d_frames;
}

void emulated_channel::process(const gr_complex* in, gr_complex* out, size_t count)
{
    d_filter.process(in, out, count);
    add_noise(d_noise, d_noise_var, out, count);
    d_samples_in_frame += count;
}

} // namespace gr::otfs
