// SPDX-License-Identifier: GPL-3.0-or-later
#include "sim/ideal_receiver.h"

#include "channel/multipath_filter.h"
#include "dsp/elementwise.h"
#include "dsp/pulse_shapes.h"
#include "modem/format/pulse.h"
#include "simd/kernels.h"

#include <numeric>
#include <utility>

namespace gr::otfs {
namespace {

//! The symbol-rate taps of paths at the sample rate, read from `delay` samples late.
std::vector<path> true_taps(const burst_layout& layout,
                            const std::vector<path>& paths,
                            double frame_start,
                            double delay)
{
    constexpr double least_weight = 1e-3;            // 60 dB below the path
    const frame_config frame = layout.modem.frame(); // whose bins the paths count in
    const double step = layout.modem.samples_per_symbol;
    const double to_bins = step * static_cast<double>(layout.frame().samples()) /
                           static_cast<double>(frame.samples());
    std::vector<path> taps;
    std::vector<double> weights(layout.window);
    double weighed_delay = -1; // `weights` is kept while paths have the same delay
    for (const path& p : paths) {
        if (p.delay != std::exchange(weighed_delay, p.delay)) {
            const path_taps spread(frame, p.delay);
            for (size_t tap = 0; tap < layout.window; ++tap) {
                weights[tap] = 0;
                for (size_t t = 0; t < spread.count; ++t) {
                    const double late = static_cast<double>(spread.first + t) - delay;
                    weights[tap] +=
                        spread.weights[t] *
                        layout.pulse.matched(static_cast<double>(tap) - late / step);
                }
            }
        }
        for (size_t tap = 0; tap < layout.window; ++tap) {
            const double weight = weights[tap];
            if (std::abs(weight) > least_weight) {
                taps.push_back(
                    { p.gain * phasor(angular_doppler(frame, p) * frame_start) *
                          static_cast<float>(weight),
                      static_cast<double>(tap),
                      p.doppler * to_bins });
            }
        }
    }
    return taps;
}

//! The same for sampled taps.
channel_state true_taps(const burst_layout& layout,
                        const channel_state& channel,
                        double frame_start,
                        double delay)
{
    const double step = layout.modem.samples_per_symbol;
    const size_t times = channel.gains().size() / channel.delays().size();
    std::vector<gr_complex> gains(layout.window * times);
    std::vector<int> delays(layout.window);
    std::iota(delays.begin(), delays.end(), 0);
    for (const int tap : delays) {
        for (size_t i = 0; i < channel.delays().size(); ++i) {
            const double weight =
                layout.pulse.matched(tap - (channel.delays()[i] - delay) / step);
            kernels().add_multiple(&channel.gains()[i * times],
                                   static_cast<float>(weight),
                                   &gains[tap * times],
                                   times);
        }
    }
    return { delays,
             gains,
             (channel.start() - frame_start) / step,
             std::max(channel.spacing() / step, 1.0) };
}

//! The first and the last, in samples.
std::pair<double, double> delays_of(const channel_state& channel)
{
    std::vector<double> delays(channel.delays().begin(), channel.delays().end());
    for (const path& p : channel.paths()) {
        delays.push_back(p.delay);
    }
    const auto [first, last] = std::minmax_element(delays.begin(), delays.end());
    return { *first, *last };
}

//! Whole-sample paths as they are, or as sampled taps if a channel_state cannot hold
//! them.
channel_state state_of(const burst_layout& layout, const std::vector<path>& taps)
{
    if (taps.size() <= channel_state::max_paths) {
        return taps;
    }
    constexpr size_t per_block = 4; // eight in a cycle, up to half the block rate
    const frame_config frame = layout.frame();
    const double spacing = static_cast<double>(frame.delay_bins()) / per_block;
    const size_t times = per_block * frame.doppler_bins() + 1;
    std::vector<gr_complex> gains(layout.window * times);
    for (const path& tap : taps) {
        const gr_complexd turn = std::polar(1.0, angular_doppler(frame, tap) * spacing);
        gr_complexd gain = tap.gain;
        for (size_t i = 0; i < times; ++i, gain *= turn) {
            gains[static_cast<size_t>(tap.delay) * times + i] += gr_complex(gain);
        }
    }
    std::vector<int> delays(layout.window);
    std::iota(delays.begin(), delays.end(), 0);
    return { delays, gains, 0, spacing };
}

} // namespace

ideal_receiver::ideal_receiver(const burst_layout& layout,
                               const payload_mode& mode,
                               double backoff_db)
    : d_layout(layout),
      d_mode(mode),
      d_amplitude(backed_off_amplitude(backoff_db)),
      d_matched(matched_filter(layout)),
      d_decoder(layout)
{
}

received_burst
ideal_receiver::decode(const std::vector<std::vector<gr_complex>>& antennas,
                       size_t start,
                       const by_antenna<channel_state>& channels,
                       double noise_var)
{
    by_antenna<std::vector<gr_complex>> frames(antennas.size());
    by_antenna<channel_state> taps;
    reception heard;
    for (size_t i = 0; i < antennas.size(); ++i) {
        taps.push_back(read_frame(antennas[i], start, channels[i], frames[i]));
        heard.push_back({ frames[i].data(), &taps.back(), noise_var });
    }
    received_burst burst;
    d_decoder.detect(heard, { d_mode }, burst);
    return burst;
}

//! Writes the payload's frame without its pilots, and returns its channel.
channel_state ideal_receiver::read_frame(const std::vector<gr_complex>& samples,
                                         size_t start,
                                         const channel_state& channel,
                                         std::vector<gr_complex>& frame)
{
    const modem_config& modem = d_layout.modem;
    const double step = modem.samples_per_symbol;
    const auto frame_start = static_cast<double>(
        start + (d_layout.body_start + d_layout.header_blocks * d_layout.rows) *
                    modem.samples_per_symbol);
    const auto [first, last] = delays_of(channel);
    const double centred =
        (first + last - step * static_cast<double>(d_layout.window - 1)) / 2;

    // Of eight sampling phases, the one that gathers the most energy.
    std::pair best(0.0, centred);
    for (int eighth = -4; eighth < 4; ++eighth) {
        const double delay = centred + step * eighth / 8;
        double power = 0;
        for (const path& tap : true_taps(d_layout, channel.paths(), frame_start, delay)) {
            power += std::norm(tap.gain);
        }
        if (channel.is_sampled()) {
            const channel_state taps = true_taps(d_layout, channel, frame_start, delay);
            power = energy(taps.gains().data(), taps.gains().size());
        }
        best = std::max(best, { power, delay });
    }
    channel_state taps =
        channel.is_sampled()
            ? true_taps(d_layout, channel, frame_start, best.second)
            : state_of(d_layout,
                       true_taps(d_layout, channel.paths(), frame_start, best.second));

    frame.assign(d_layout.frame().samples(), 0);
    const std::vector<gr_complex> pilots = d_layout.pilots();
    for (size_t block = 0; block < d_layout.blocks - d_layout.header_blocks; ++block) {
        frame[block * d_layout.rows + d_layout.pilot_row] =
            pilots[d_layout.header_blocks + block];
    }
    std::vector<gr_complex> pilot_responses(frame.size());
    multipath_filter filter(d_layout.frame());
    filter.begin_frame(taps);
    filter.process(frame.data(), pilot_responses.data(), frame.size());
    d_matched.load(samples.data(), samples.size());
    d_matched.read(frame_start + best.second, 0, 0, frame.size(), frame.data());
    for (size_t i = 0; i < frame.size(); ++i) {
        frame[i] = frame[i] / static_cast<float>(d_amplitude) - pilot_responses[i];
    }
    return taps;
}

} // namespace gr::otfs
