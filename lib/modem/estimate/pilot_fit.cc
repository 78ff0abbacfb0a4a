// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/pilot_fit.h"

#include "dsp/mixer.h"
#include "frame/guard.h"

#include <numeric>

namespace gr::otfs {
namespace {

constexpr int least_blocks = 4;

channel_state or_silence(channel_state channel)
{
    return channel.is_sampled() ? std::move(channel) : channel_state({ 0 }, { 0 }, 0, 1);
}

} // namespace

pilot_fit::pilot_fit(const pilot_config& pilots, const estimator_config& config)
    : d_pilots(pilots),
      d_config(config),
      d_is_threshold(choose<bool>(
          "estimator", config.algorithm, { { "threshold", true }, { "wiener", false } })),
      d_taps(pilots.options().max_delay.value_or(0) + 1),
      d_blocks(pilots.frame().doppler_bins()),
      d_known_layout(block_layout::known(
          pilots.frame().samples(), pilots.frame().block_samples(), d_taps)),
      d_beam(d_known_layout)
{
    const frame_config& frame = pilots.frame();
    in_range("rounds", config.rounds, 0, estimator_config::max_rounds);
    in_range("threshold", config.threshold, 0.0, 1e6);
    const std::optional<int> row = pilots.impulse_row();
    if (!row && d_is_threshold) {
        refuse(
            "estimator is 'threshold', which needs an impulse with a guard, and pilots '",
            pilots.kind(),
            "' have none; choose pilots 'embedded' or 'null_rows', or estimator "
            "'wiener'");
    }
    if (!d_is_threshold && d_blocks < least_blocks) {
        refuse("estimator is 'wiener', and the frame has ",
               d_blocks,
               " Doppler bins; it needs at least ",
               least_blocks);
    }
    if (!row) {
        d_has_data = samples_with_data();
        return;
    }
    d_first = guard_layout(frame).first_sample + *row;
    d_impulse = std::norm(pilots.samples()[d_first]);
    d_observed.resize(d_blocks * d_taps);
    d_smoother.emplace(block_layout::known(d_blocks * frame.block_samples(),
                                           frame.block_samples(),
                                           d_taps),
                       d_taps);
}

//! Those that the data or its echoes reach, if the pilots' echoes reach none of them.
std::vector<bool> pilot_fit::samples_with_data() const
{
    const frame_config& frame = d_pilots.frame();
    const size_t rows = frame.delay_bins();
    std::vector<bool> is_reached(rows);
    for (const uint32_t cell : d_pilots.data_cells()) {
        for (size_t delay = 0;
             delay < d_taps && !is_reached[(cell / d_blocks + d_taps - 1) % rows];
             ++delay) {
            is_reached[(cell / d_blocks + delay) % rows] = true;
        }
    }
    for (size_t cell = 0; cell < d_pilots.grid().size(); ++cell) {
        const size_t row = cell / d_blocks;
        if (d_pilots.grid()[cell] != 0.0F &&
            (is_reached[row] || is_reached[(row + d_taps - 1) % rows])) {
            return {};
        }
    }
    std::vector<bool> has_data(frame.samples(), true);
    for (size_t n = 0; n < d_blocks; ++n) {
        std::copy(is_reached.begin(),
                  is_reached.end(),
                  has_data.begin() +
                      static_cast<ptrdiff_t>(guard_layout(frame).first_sample +
                                             n * frame.block_samples()));
    }
    return has_data;
}

channel_state pilot_fit::fit_to_pilots(const gr_complex* heard, double noise_var)
{
    if (!d_smoother) {
        d_sent = d_pilots.samples();
        return fit_known(heard, noise_var, !d_has_data.empty());
    }
    observe(heard);
    return or_silence(d_is_threshold ? by_threshold(noise_var) : by_smoothing(noise_var));
}

channel_state
pilot_fit::fit_to_data(const gr_complex* heard, const gr_complex* data, double noise_var)
{
    d_sent = d_pilots.samples();
    kernels().add_multiple(data, 1, d_sent.data(), d_sent.size());
    return fit_known(heard, noise_var, false);
}

void pilot_fit::observe(const gr_complex* heard)
{
    for (size_t block = 0; block < d_blocks; ++block) {
        const size_t at = d_first + block * d_pilots.frame().block_samples();
        scale(heard + at,
              1.0F / d_pilots.samples()[at],
              &d_observed[block * d_taps],
              d_taps);
    }
}

// A DFT over the blocks gives the cells around the pilot, each over the pilot. Zeros in
// the middle of that spectrum then give the paths' sum between the blocks too.
channel_state pilot_fit::by_threshold(double noise_var)
{
    constexpr size_t per_block = 4;
    const size_t size = per_block * d_blocks;
    const auto blocks = static_cast<double>(d_blocks);
    const double least =
        std::pow(d_config.threshold, 2) * noise_var / (d_impulse * blocks);
    const auto reach =
        static_cast<size_t>(d_pilots.options().max_doppler.value_or(INT_MAX));
    const fft over_blocks(d_blocks);
    const fft between_blocks(size);
    aligned_vector<gr_complex> values(size);
    aligned_vector<gr_complex> cells(d_blocks);
    aligned_vector<gr_complex> paths(size);
    std::vector<int> delays;
    std::vector<gr_complex> gains;
    for (size_t delay = 0; delay < d_taps; ++delay) {
        for (size_t block = 0; block < d_blocks; ++block) {
            values[block] =
                d_observed[block * d_taps + delay] / static_cast<float>(blocks);
        }
        over_blocks.forward(values.data(), cells.data());
        std::fill(paths.begin(), paths.end(), gr_complex());
        bool has_path = false;
        for (size_t k = 0; k < d_blocks; ++k) {
            if (std::min(k, d_blocks - k) <= reach && std::norm(cells[k]) > least) {
                paths[2 * k < d_blocks ? k : size - d_blocks + k] = cells[k];
                has_path = true;
            }
        }
        if (has_path) { // from a block before the first pilot to one after the last
            between_blocks.inverse(paths.data(), values.data());
            delays.push_back(static_cast<int>(delay));
            for (size_t i = 0; i <= size + per_block; ++i) {
                gains.push_back(values[(size + i - per_block) % size]);
            }
        }
    }
    const double block = d_pilots.frame().block_samples();
    return delays.empty() ? channel_state()
                          : channel_state(delays,
                                          gains,
                                          static_cast<double>(d_first) - block,
                                          std::max(block / per_block, 1.0));
}

channel_state pilot_fit::by_smoothing(double noise_var)
{
    tap_smoother& smoother = d_smoother.value();
    smoother.measure(d_observed.data(), d_taps);
    const auto noise =
        static_cast<float>(std::max(noise_var,
                                    tap_smoother::least_relative_noise *
                                        energy(d_observed.data(), d_observed.size()) /
                                        static_cast<double>(d_blocks)));
    if (noise == 0) {
        return {};
    }
    const float least = tap_smoother::least_tap_power * noise;
    smoother.smooth(noise / static_cast<float>(d_impulse), least);
    // Beyond a reduced guard lies data, which the filter has taken for further paths.
    if (const std::optional<int> doppler = d_pilots.options().max_doppler) {
        smoother.keep_band((*doppler + 0.5) / static_cast<double>(d_blocks), least);
    }
    return smoother.interpolate(static_cast<double>(d_first));
}

channel_state
pilot_fit::fit_known(const gr_complex* heard, double noise_var, bool skips_data)
{
    d_beam.rest.assign(heard, heard + d_pilots.frame().samples());
    for (size_t i = 0; i < d_has_data.size() && skips_data; ++i) {
        d_beam.rest[i] = d_has_data[i] ? 0 : d_beam.rest[i];
    }
    d_beam.rest.resize(d_known_layout.body);
    d_sent.resize(d_known_layout.body);
    d_beam.expected.clear();
    d_beam.set_channel({});
    d_beam.noise_var = noise_var;
    (d_known ? *d_known : d_known.emplace(d_known_layout)).fit(d_sent, d_beam, noise_var);
    return or_silence(d_beam.channel);
}

} // namespace gr::otfs
