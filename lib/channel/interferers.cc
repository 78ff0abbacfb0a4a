// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/interferers.h"

#include "dsp/mixer.h"

#include <algorithm>
#include <boost/random/bernoulli_distribution.hpp>

namespace gr::otfs {

void tone_source::add(
    double power, double frequency, double drift, gr_complex* samples, size_t count)
{
    constexpr uint64_t renewal = 1024; // samples, over which rounding stays under 1e-9
    if (frequency != d_frequency || drift != d_drift) {
        d_drift = drift;
        d_frequency = frequency;
        d_step = std::polar(1.0, two_pi * (frequency + drift / 2));
    }
    const double amplitude = std::sqrt(power);
    const gr_complexd chirp = std::polar(1.0, two_pi * drift);
    for (size_t i = 0; i < count; ++i) {
        samples[i] += gr_complex(amplitude * d_value);
        d_value *= d_step;
        d_step *= chirp;
        if (++d_count % renewal == 0) {
            d_value /= std::abs(d_value);
            d_step /= std::abs(d_step);
        }
    }
}

void band_source::prepare()
{
    d_transform.emplace(bins);
    d_spectrum.resize(bins);
    d_block.resize(bins);
    d_noise.resize(bins);
    d_window.resize(bins);
    for (size_t i = 0; i < bins; ++i) {
        d_window[i] =
            static_cast<float>(std::sin(M_PI * (static_cast<double>(i) + 0.5) / bins));
    }
}

void band_source::add(
    double power, double centre, double width, gr_complex* samples, size_t count)
{
    if (!d_transform) {
        prepare();
        draw_block(centre, width); // the block that began before the stream did
    }
    const auto amplitude = static_cast<float>(std::sqrt(power));
    for (size_t i = 0; i < count; ++i) {
        if (d_place == 0) {
            draw_block(centre, width);
        }
        samples[i] += amplitude * d_noise[d_place];
        d_place = (d_place + 1) % hop;
    }
}

void band_source::draw_block(double centre, double width)
{
    const double low = (centre - width / 2) * bins;
    const double high = (centre + width / 2) * bins;
    std::fill(d_spectrum.begin(), d_spectrum.end(), gr_complex());
    for (int64_t bin = std::llround(low); bin <= std::llround(high); ++bin) {
        const auto middle = static_cast<double>(bin);
        const double inside = std::min(middle + 0.5, high) - std::max(middle - 0.5, low);
        add_noise(d_engine,
                  inside / (high - low),
                  &d_spectrum[static_cast<size_t>(bin) % bins],
                  1);
    }
    d_transform->inverse(d_spectrum.data(), d_block.data());
    for (size_t i = 0; i < hop; ++i) {
        d_noise[i] = d_noise[hop + i] + d_window[i] * d_block[i];
        d_noise[hop + i] = d_window[hop + i] * d_block[hop + i];
    }
}

void pulse_source::add(
    double power, size_t length, double duty, gr_complex* samples, size_t count)
{
    for (size_t done = 0, run = 0; done < count; done += run) {
        run = next_run(length, duty, count - done);
        add_noise(d_engine, d_is_hit ? power : 0, samples + done, run);
    }
}

void pulse_source::erase(size_t length, double duty, gr_complex* samples, size_t count)
{
    for (size_t done = 0, run = 0; done < count; done += run) {
        run = next_run(length, duty, count - done);
        std::fill_n(samples + done, d_is_hit ? run : 0, gr_complex());
    }
}

size_t pulse_source::next_run(size_t length, double duty, size_t count)
{
    d_left = std::min(d_left, length);
    if (d_left == 0) {
        d_left = length;
        d_is_hit = boost::random::bernoulli_distribution<>(duty)(d_engine);
    }
    const size_t run = std::min(count, d_left);
    d_left -= run;
    return run;
}

} // namespace gr::otfs
