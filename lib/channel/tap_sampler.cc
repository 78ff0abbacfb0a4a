// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/tap_sampler.h"

#include "channel/interpolation.h"
#include "dsp/checks.h"
#include "simd/kernels.h"

#include <algorithm>
#include <numeric>

namespace gr::otfs {
namespace {

// A line through Chebyshev nodes follows exp(jx) on [-a, a] to a^2 / 4.
constexpr double exact_radians = 2 * 0.001; // to the rounding of a float
constexpr double coarse_radians = 2 * 0.02; // to -80 dB

} // namespace

void add_taps(const channel_state& channel,
              double time,
              gr_complex factor,
              gr_complex* by_delay)
{
    const size_t taps = channel.delays().size();
    if (taps == 0) {
        return;
    }
    const size_t times = channel.gains().size() / taps;
    const interpolation at =
        interpolation_at((time - channel.start()) / channel.spacing(), times);
    for (size_t tap = 0; tap < taps; ++tap) {
        const gr_complex* const nearest = &channel.gains()[tap * times + at.first];
        by_delay[channel.delays()[tap]] +=
            factor * std::inner_product(
                         nearest, nearest + at.count, at.weights.begin(), gr_complex());
    }
}

tap_sampler::tap_sampler(const frame_config& frame)
    : d_frame(frame),
      d_columns(padded(frame.doppler_bins())),
      d_power_at(frame.max_delay() + 1),
      d_tap_at(frame.max_delay() + 1)
{
    d_delays.reserve(d_tap_at.size());
}

void tap_sampler::load(const channel_state& state, size_t max_taps)
{
    d_state = &state;
    measure_powers();
    keep_strongest(max_taps);
    if (state.is_sampled() && !d_delays.empty()) {
        arrange_gains();
    }

    const std::vector<path>& paths = state.paths();
    d_block_phasors.resize(paths.size() * 2 * d_columns);
    for (size_t i = 0; i < paths.size(); ++i) {
        fill_phasors(angular_doppler(d_frame, paths[i]) * d_frame.block_samples(),
                     &d_block_phasors[i * 2 * d_columns],
                     d_columns,
                     d_frame.doppler_bins());
    }
}

void tap_sampler::measure_powers()
{
    std::fill(d_power_at.begin(), d_power_at.end(), 0.0);
    d_path_taps.clear();
    for (const path& p : d_state->paths()) {
        require_delay_fits(d_frame, p.delay);
        const path_taps& taps = d_path_taps.emplace_back(d_frame, p.delay);
        for (size_t t = 0; t < taps.count; ++t) {
            d_power_at[taps.first + t] +=
                std::norm(gr_complexd(p.gain) * double{ taps.weights[t] });
        }
    }
    const gr_complex* gain = d_state->gains().data();
    for (const int delay : d_state->delays()) {
        require_delay_fits(d_frame, delay);
        const size_t times = d_state->gains().size() / d_state->delays().size();
        double power = 0;
        for (size_t i = 0; i < times; ++i) {
            power += std::norm(gr_complexd(*gain++));
        }
        d_power_at[delay] = power / static_cast<double>(times);
    }
}

void tap_sampler::keep_strongest(size_t max_taps)
{
    d_delays.clear();
    for (int delay = 0; delay <= d_frame.max_delay(); ++delay) {
        if (d_power_at[delay] > 0) {
            d_delays.push_back(delay);
        }
    }
    if (max_taps != 0 && max_taps < d_delays.size()) {
        std::sort(d_delays.begin(), d_delays.end(), [this](int a, int b) {
            return std::pair(-d_power_at[a], a) < std::pair(-d_power_at[b], b);
        });
        d_delays.resize(max_taps);
        std::sort(d_delays.begin(), d_delays.end());
    }
    std::fill(d_tap_at.begin(), d_tap_at.end(), -1);
    double power = 0;
    for (size_t tap = 0; tap < d_delays.size(); ++tap) {
        d_tap_at[d_delays[tap]] = static_cast<int>(tap);
        power += d_power_at[d_delays[tap]];
    }
    d_amplitude = std::sqrt(power);
}

void tap_sampler::require_gain(double amplitude)
{
    if (amplitude < 1e-30) {
        refuse("the channel is all zero; it needs a path or tap with a gain");
    }
}

double tap_sampler::smooth_rows(double affordable) const
{
    if (d_state->is_sampled()) {
        return d_state->spacing() / 4;
    }
    double fastest = 1e-12;
    for (const path& p : d_state->paths()) {
        fastest = std::max(fastest, std::abs(angular_doppler(d_frame, p)));
    }
    return std::clamp(
        affordable, 1 + exact_radians / fastest, 1 + coarse_radians / fastest);
}

void tap_sampler::sample(double row, double divisor, float* out)
{
    std::fill_n(out, d_delays.size() * 2 * d_columns, 0.0F);
    if (d_state->is_sampled()) {
        interpolate(row, divisor, out);
    } else {
        sample_paths(row, divisor, out);
    }
}

void tap_sampler::sample_paths(double row, double divisor, float* out) const
{
    const std::vector<path>& paths = d_state->paths();
    for (size_t i = 0; i < paths.size(); ++i) {
        const gr_complex gain = gr_complex(gr_complexd(paths[i].gain) / divisor) *
                                phasor(angular_doppler(d_frame, paths[i]) * row);
        const path_taps& taps = d_path_taps[i];
        for (size_t t = 0; t < taps.count; ++t) {
            const int tap = d_tap_at[taps.first + t];
            if (tap >= 0) {
                kernels().add_scaled(&d_block_phasors[i * 2 * d_columns],
                                     d_columns,
                                     gain * taps.weights[t],
                                     out + 2 * d_columns * tap,
                                     d_columns,
                                     d_columns);
            }
        }
    }
}

// Time by time, so that one step interpolates all taps.
void tap_sampler::arrange_gains()
{
    const std::vector<int>& delays = d_state->delays();
    const size_t taps = d_delays.size();
    d_times = d_state->gains().size() / delays.size();
    d_gains.resize(d_times * taps + 3 * chunk); // weighted_sum() reads past the end
    d_rows.resize(d_frame.doppler_bins() * padded(2 * taps));
    const auto scale = static_cast<float>(1 / d_amplitude);
    for (size_t source = 0; source < delays.size(); ++source) {
        if (const int tap = d_tap_at[delays[source]]; tap >= 0) {
            for (size_t time = 0; time < d_times; ++time) {
                d_gains[time * taps + tap] =
                    scale * d_state->gains()[source * d_times + time];
            }
        }
    }
}

void tap_sampler::interpolate(double row, double divisor, float* out)
{
    const size_t width = 2 * d_delays.size();
    const size_t blocks = d_frame.doppler_bins();
    const std::array<size_t, 4> offsets{ 0, width, 2 * width, 3 * width };
    const double first = (row - d_state->start()) / d_state->spacing();
    const double step = d_frame.block_samples() / d_state->spacing();
    for (size_t n = 0; n < blocks; ++n) {
        const interpolation at =
            interpolation_at(first + step * static_cast<double>(n), d_times);
        kernels().weighted_sum(floats(d_gains.data()) + at.first * width,
                               offsets.data(),
                               at.weights.data(),
                               at.count,
                               &d_rows[n * padded(width)],
                               padded(width));
    }
    kernels().transpose(d_rows.data(),
                        padded(width),
                        out,
                        d_columns,
                        blocks,
                        width,
                        static_cast<float>(d_amplitude / divisor));
}

} // namespace gr::otfs
