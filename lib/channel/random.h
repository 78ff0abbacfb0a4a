// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cstdint>
#include <gnuradio/gr_complex.h>

namespace gr::otfs {

// Boost's distributions, unlike the standard library's, are the same on every platform.
using random_engine = boost::random::mt19937_64;

enum class random_stream : uint64_t {
    paths,
    noise,
    bits,
    tones,
    band,
    next_channel,
    pulses,
    phase_noise,
    dropouts
};

//! An engine of its own for each frame, purpose and antenna, so frames can be made in any
//! order.
inline random_engine
make_engine(uint64_t seed, uint64_t frame, random_stream stream, size_t antenna = 0)
{
    const auto mix = [](uint64_t x) { // the SplitMix64 step
        x += 0x9E3779B97F4A7C15;
        x = (x ^ x >> 30U) * 0xBF58476D1CE4E5B9;
        x = (x ^ x >> 27U) * 0x94D049BB133111EB;
        return x ^ x >> 31U;
    };
    constexpr uint64_t streams_per_antenna = 256; // more than random_stream has
    return random_engine(mix(mix(mix(seed) + frame) + static_cast<uint64_t>(stream) +
                             streams_per_antenna * antenna));
}

//! Adds circular Gaussian noise of `variance` per complex sample.
inline void
add_noise(random_engine& engine, double variance, gr_complex* samples, size_t count)
{
    if (variance == 0) {
        return;
    }
    boost::random::normal_distribution<double> normal(0, std::sqrt(variance / 2));
    for (size_t i = 0; i < count; ++i) {
        const auto real = static_cast<float>(normal(engine));
        samples[i] += gr_complex(real, static_cast<float>(normal(engine)));
    }
}

//! The noise variance at `snr_db`; infinity means no noise.
double noise_variance(double snr_db);

} // namespace gr::otfs
