// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/known_fit.h"

#include "channel/tap_sampler.h"
#include "dsp/gap_filler.h"

namespace gr::otfs {
namespace {

constexpr int max_fit_steps = 24;
constexpr double least_gain = 0.005;   // of the error; a smaller step is not worth making
constexpr float whole_step = 0.9F;     // what is longer is not worth cutting
constexpr double silent_block = 0.125; // of the usual energy; it shows too little alone
constexpr double least_error = 1e-6; // of the signal's power, as single precision allows

//! Class fft is quickest at a power of two, or five times one.
size_t dft_size_from(size_t least)
{
    const size_t power = std::max<size_t>(power_of_two_from(least), 64);
    return power / 8 * 5 >= least ? power / 8 * 5 : power;
}

//! The share of the time that a signal is on. Lone impulses do not disturb each other.
double duty_of(const gr_complex* signal, size_t count)
{
    constexpr size_t stride = 7; // falls in every row of a frame, with little work
    size_t busy = 0;
    for (size_t i = 0; i < count; i += stride) {
        busy += signal[i] != gr_complex() ? stride : 0;
    }
    return std::clamp(static_cast<double>(busy) / static_cast<double>(count), 0.25, 1.0);
}

//! from + share * (to - from), at the times of `to`.
channel_state
blend_of(const channel_state& from, const channel_state& to, float share, size_t window)
{
    const size_t times = to.gains().size() / to.delays().size();
    std::vector<gr_complex> table(times * window);
    for (size_t i = 0; i < times; ++i) {
        const double time = to.start() + static_cast<double>(i) * to.spacing();
        add_taps(from, time, 1 - share, &table[i * window]);
        add_taps(to, time, share, &table[i * window]);
    }
    std::vector<int> delays;
    std::set_union(from.delays().begin(),
                   from.delays().end(),
                   to.delays().begin(),
                   to.delays().end(),
                   std::back_inserter(delays));
    std::vector<gr_complex> gains;
    for (const int delay : delays) {
        for (size_t i = 0; i < times; ++i) {
            gains.push_back(table[i * window + delay]);
        }
    }
    return { std::move(delays), std::move(gains), to.start(), to.spacing() };
}

} // namespace

known_fit::known_fit(const block_layout& layout)
    : d_layout(layout),
      d_smoother(layout, layout.window),
      d_filter(layout),
      d_size(dft_size_from(layout.rows + layout.window - 1)),
      d_fft(d_size),
      d_sent_spectra(layout.blocks * d_size),
      d_block(d_size),
      d_spectrum(d_size),
      d_product(d_size),
      d_observed(layout.blocks * layout.window)
{
}

void known_fit::fit(const std::vector<gr_complex>& sent,
                    beam_state& beam,
                    double least_noise)
{
    const size_t count = d_layout.body;
    beam.expected.resize(count);
    d_trust.resize(beam.pulses.excess().size());
    for (size_t i = 0; i < d_trust.size(); ++i) {
        d_trust[i] = beam.pulses.trust(i);
    }
    const double power = energy(sent.data(), count) / static_cast<double>(count);
    const double spread = take_signal(sent);
    double error = weigh_rest(beam);
    const double duty = duty_of(sent.data(), count);
    // What a whole step leaves of the error that it met, in taps that chance picked.
    const double left = std::max(0.6 * static_cast<double>(d_layout.window) /
                                     (duty * static_cast<double>(d_layout.rows)),
                                 0.04);
    double freedom = 0;
    float length = 1;
    bool is_last = false;
    for (int step = 0; step < max_fit_steps && power > 0 && error > 0; ++step) {
        observe(length, beam);
        // What the channel lacks shows only while the signal is on.
        const double lack = std::max(error - beam.noise_var, 0.0);
        const double noise = std::max({ error + lack * (1 / duty - 1),
                                        least_error * power * beam.power,
                                        least_noise });
        d_smoother.measure(d_observed.data(), d_layout.window);
        // At first, the signal itself is most of what is left.
        d_smoother.smooth(static_cast<float>(length * length * noise * spread),
                          static_cast<float>(double{ tap_smoother::least_tap_power } *
                                             std::min(noise, beam.noise_var) * spread *
                                             static_cast<double>(d_layout.rows)));
        if (d_smoother.delays().empty()) {
            break;
        }
        freedom = d_smoother.freedom();
        channel_state target = d_smoother.interpolate(middle_row());
        if (is_last) {
            error -= std::min(power_between(beam.channel, target), error / 4);
            beam.set_channel(std::move(target));
            break;
        }
        const float share = step_towards(sent, target, beam);
        const double before = std::exchange(error, weigh_rest(beam));
        const double gain = before - error;
        length = step == 0 ? share : length;
        is_last = length * share == 1 && left * left * gain < least_gain * error;
        if (!is_last && gain < least_gain * error) {
            break;
        }
    }
    // Outside the signal's own band, the taps are a guess.
    if (beam.power > 0) {
        beam.power =
            energy(beam.expected.data(), count) / (power * static_cast<double>(count));
    }
    // The taps have taken in some of the noise.
    beam.data_error =
        std::max(error / std::max(1 - freedom / static_cast<double>(count), 0.5),
                 least_error * power * beam.power);
}

//! Returns the floor that unit noise leaves under the smoother's Hann window.
double known_fit::take_signal(const std::vector<gr_complex>& sent)
{
    const size_t rows = d_layout.rows;
    std::fill(d_block.begin(), d_block.end(), gr_complex());
    d_energies.clear();
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        copy_samples(&sent[block * rows], d_block.data(), rows);
        d_fft.forward(d_block.data(), &d_sent_spectra[block * d_size]);
        d_energies.push_back(static_cast<float>(energy(d_block.data(), rows)));
    }
    const double usual = kernels().energy(d_energies.data(), d_energies.size()) /
                         (sum(d_energies.data(), d_energies.size()) + 1e-30);
    const auto least = static_cast<float>(silent_block * usual + 1e-30);
    d_is_silent.clear();
    double variances = 0;
    double weights = 0;
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const double place =
            static_cast<double>(block + 1) / static_cast<double>(d_layout.blocks + 1);
        const double weight = std::pow(std::sin(M_PI * place), 4);
        weights += weight;
        if (d_energies[block] < least) {
            d_energies[block] = least;
            d_is_silent.resize(d_observed.size());
            std::fill_n(d_is_silent.begin() +
                            static_cast<ptrdiff_t>(block * d_layout.window),
                        d_layout.window,
                        true);
        } else {
            variances += weight / d_energies[block];
        }
    }
    return variances / weights;
}

//! Returns the mean power of the rest.
double known_fit::weigh_rest(const beam_state& beam)
{
    const size_t count = d_layout.body;
    if (d_trust.empty()) {
        return energy(beam.rest.data(), count) / static_cast<double>(count);
    }
    d_weighted.resize(count);
    weigh(beam.rest.data(), d_trust.data(), d_weighted.data(), count);
    return correlate(beam.rest.data(), d_weighted.data(), count).real() /
           static_cast<double>(count);
}

void known_fit::observe(float length, const beam_state& beam)
{
    const size_t rows = d_layout.rows;
    for (size_t block = 0, first = 0; block < d_layout.blocks; ++block, first += rows) {
        gr_complex* const observed = &d_observed[block * d_layout.window];
        const size_t count = std::min(d_size, d_layout.body - first);
        copy_samples(weighted(beam) + first, d_block.data(), count);
        std::fill(d_block.data() + count, d_block.data() + d_size, gr_complex());
        d_fft.forward(d_block.data(), d_spectrum.data());
        std::fill(d_product.begin(), d_product.end(), gr_complex());
        add_products(
            d_spectrum.data(), &d_sent_spectra[block * d_size], d_product.data(), d_size);
        d_fft.inverse(d_product.data(), d_block.data());
        scale(d_block.data(),
              length / (d_energies[block] * static_cast<float>(d_size)),
              observed,
              d_layout.window);
        add_taps(beam.channel, static_cast<double>(first) + middle_row(), 1, observed);
    }
    if (!beam.channel.is_sampled() && !d_is_silent.empty()) {
        fill_gaps(d_observed, d_is_silent, d_layout.window);
    }
}

//! By which their outputs differ, if the signal is white.
double known_fit::power_between(const channel_state& a, const channel_state& b) const
{
    double total = 0;
    std::vector<gr_complex> change(d_layout.window);
    for (size_t block = 0; block < d_layout.blocks; ++block) {
        const double time = static_cast<double>(block * d_layout.rows) + middle_row();
        std::fill(change.begin(), change.end(), gr_complex());
        add_taps(a, time, 1, change.data());
        add_taps(b, time, -1, change.data());
        total += d_energies[block] * energy(change.data(), change.size());
    }
    return total / static_cast<double>(d_layout.body);
}

//! Returns the share of the way that it went.
float known_fit::step_towards(const std::vector<gr_complex>& sent,
                              const channel_state& target,
                              beam_state& beam)
{
    const size_t count = d_layout.body;
    d_filter.load(target);
    d_filter.apply(sent, d_change);
    kernels().add_multiple(beam.expected.data(), -1, d_change.data(), count);
    const double best = correlate(weighted(beam), d_change.data(), count).real() /
                        (energy(d_change.data(), count) + 1e-30);
    const float share = best > whole_step ? 1 : static_cast<float>(std::max(best, 0.0));
    kernels().add_multiple(d_change.data(), share, beam.expected.data(), count);
    kernels().add_multiple(d_change.data(), -share, beam.rest.data(), count);
    beam.set_channel(share == 1 ? target
                                : blend_of(beam.channel, target, share, d_layout.window));
    return share;
}

} // namespace gr::otfs
