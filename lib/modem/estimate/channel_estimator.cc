// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/channel_estimator.h"

#include "channel/tap_sampler.h"
#include "dsp/gap_filler.h"
#include "dsp/quantile.h"

namespace gr::otfs {
namespace {

// Over the root of the data symbols' count: five deviations of their power on few paths.
constexpr double power_scatter = 9;

} // namespace

channel_estimator::channel_estimator(const block_layout& layout)
    : d_layout(layout),
      d_pilots(layout.pilots()),
      d_smoother(layout, layout.window),
      d_observed(layout.blocks * layout.window)
{
}

bool channel_estimator::fit_to_pilots(beam_state& beam)
{
    add_pilots(beam, 1);
    const size_t window = d_layout.window;
    const std::vector<float>& damage = beam.pulses.excess();
    std::vector<bool> is_lost(damage.empty() ? 0 : d_observed.size());
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const size_t first = block * d_layout.rows + d_layout.pilot_row;
        scale(&beam.rest[first],
              1.0F / d_pilots[block],
              &d_observed[block * window],
              window);
        for (size_t delay = 0; delay < window && !damage.empty(); ++delay) {
            is_lost[block * window + delay] = damage[first + delay] > 0;
        }
    }
    if (!damage.empty()) {
        fill_gaps(d_observed, is_lost, window);
    }

    beam.noise_var = std::max<double>(block_layout::pilot_power *
                                          d_smoother.measure(d_observed.data(), window),
                                      tap_smoother::least_relative_noise *
                                          energy(d_observed.data(), d_observed.size()) /
                                          static_cast<double>(d_layout.blocks));
    const auto noise_var = static_cast<float>(beam.noise_var);
    d_smoother.smooth(noise_var / block_layout::pilot_power,
                      tap_smoother::least_tap_power * noise_var);
    beam.radio.pilot_gain = 1;
    beam.set_channel(d_smoother.interpolate(static_cast<double>(d_layout.pilot_row)));
    add_pilots(beam, -1);
    // Pulses would pass for stronger data.
    return beam.power > 0 && damage.empty() && match_data(beam);
}

bool channel_estimator::match_data(beam_state& beam)
{
    const auto rows = static_cast<double>(d_layout.rows);
    const auto data_rows = static_cast<double>(d_layout.data_rows);
    const std::vector<gr_complex>& gains = beam.channel.gains();
    std::vector<gr_complex> powers(gains.size() / beam.channel.delays().size());
    for (size_t first = 0; first < gains.size(); first += powers.size()) {
        add_products(&gains[first], &gains[first], powers.data(), powers.size());
    }
    const size_t per_block = powers.size() / (d_layout.blocks + 1);
    // Each block's energy over what Simpson's rule foretells between the pilots around
    // it.
    std::vector<float> ratios(d_layout.blocks);
    for (size_t block = 0; block < ratios.size(); ++block) {
        const gr_complex* const power = &powers[block * per_block];
        const double foretold =
            beam.noise_var * rows +
            data_rows / 6 *
                (power[0] + 4.0F * power[per_block / 2] + power[per_block]).real();
        ratios[block] = static_cast<float>(
            energy(&beam.rest[block * d_layout.rows], d_layout.rows) / foretold);
    }
    const double scatter = power_scatter / std::sqrt(data_rows);
    const float ratio = median_of(ratios);
    // The estimate lacks the paths that the noise hides, which hold less power than it.
    const double noise_share = rows / (rows + beam.snr() * data_rows);
    if (ratio > 1 + scatter / std::sqrt(ratios.size()) + noise_share) {
        const auto gain =
            static_cast<float>(std::sqrt((ratio - noise_share) / (1 - noise_share)));
        beam.radio.pilot_gain = 1 / gain;
        beam.set_channel(
            d_smoother.interpolate(static_cast<double>(d_layout.pilot_row), gain));
    }
    return largest_of(ratios) < (1 + scatter) * ratio;
}

// The data is nearly white, so one correlation for each tap is nearly least squares.
void channel_estimator::fit_to_data(const std::vector<gr_complex>& sent,
                                    const std::vector<gr_complex>& weighted,
                                    beam_state& beam)
{
    const size_t pilot_row = d_layout.pilot_row;
    const double from_pilot = std::norm(sent[pilot_row]) / beam.noise_var;
    const double from_data =
        (energy(sent.data(), sent.size()) / static_cast<double>(d_layout.blocks) -
         std::norm(sent[pilot_row])) /
        beam.data_error;
    const double row = (from_data * static_cast<double>(d_layout.data_rows - 1) / 2 +
                        from_pilot * static_cast<double>(pilot_row)) /
                       (from_data + from_pilot);

    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const size_t first = block * d_layout.rows;
        // A block that pulses hit says less, and its taps then stay as they were.
        const auto information = static_cast<float>(
            energy(&sent[first], d_layout.data_rows) / beam.data_error + from_pilot);
        gr_complex* const observed = &d_observed[block * d_layout.window];
        for (size_t delay = 0; delay < d_layout.window; ++delay) {
            observed[delay] =
                correlate(&weighted[first + delay], &sent[first], pilot_row + 1) /
                information;
        }
        add_taps(beam.channel, static_cast<double>(first) + row, 1, observed);
    }
    beam.noise_var =
        std::max(beam.noise_var, tap_smoother::least_relative_noise * beam.power);
    const auto noise_var = static_cast<float>(beam.noise_var);
    // This is the last resort for a burst, so a little more work is well spent.
    d_smoother.smooth(std::max(d_smoother.measure(d_observed.data(), d_layout.window),
                               noise_var / static_cast<float>(2 * d_layout.rows)),
                      tap_smoother::least_tap_power / 4 * noise_var);
    beam.set_channel(d_smoother.interpolate(row));
}

void channel_estimator::add_pilots(beam_state& beam, float factor)
{
    for (size_t block = 0; block < d_layout.blocks && beam.power > 0; ++block) {
        const size_t at = block * d_layout.rows + d_layout.pilot_row;
        add_taps(beam.channel,
                 static_cast<double>(at),
                 factor * beam.radio.pilot_gain * d_pilots[block],
                 &beam.rest[at]);
    }
}

} // namespace gr::otfs
