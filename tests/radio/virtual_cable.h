// SPDX-License-Identifier: GPL-3.0-or-later
// What lies between a virtual radio's own transmitter and its receiver.
#pragma once

#include "virtual_air.h"

#include <random>

namespace virtual_sdr {

class cable
{
public:
    explicit cable(const habits& given)
        : d_loss_db(given.number("loss_db")),
          d_leak(amplitude(given.number("leak_dbfs", -200))),
          d_image(amplitude(given.number("image_dbc", -200))),
          d_echo(amplitude(given.number("echo_dbc", -200))),
          d_echo_turn(std::polar(1.0, 2 * M_PI * given.number("echo_cycles", 0))),
          d_noise(1U << 20U)
    {
        std::normal_distribution<float> normal(0, M_SQRT1_2);
        for (sample& value : d_noise) {
            value = { normal(d_random), normal(d_random) };
        }
    }

    //! \param turn cycles a sample by which the transmitter is tuned higher
    void carry(sample* samples, size_t count, double tx_db, double rx_db, double turn)
    {
        const float gain = amplitude(tx_db + rx_db - d_loss_db);
        // The amplifier's noise, and the converter's.
        const float noise = std::hypot(amplitude(rx_db - 90), amplitude(-70));
        const sample* hiss = &d_noise[d_random() % (d_noise.size() - count)];
        const std::complex<double> step = std::polar(1.0, 2 * M_PI * turn);
        for (size_t i = 0; i < count; ++i, d_phase *= step) {
            const sample sent = samples[i] + d_image * std::conj(samples[i]) +
                                (samples[i] == sample() ? 0 : d_leak);
            const sample late = std::exchange(d_line[d_count++ % d_line.size()], sent);
            const sample echo = d_echo * late * sample(d_echo_phase *= d_echo_turn);
            const sample heard = gain * (sent + echo) * sample(d_phase) + noise * hiss[i];
            samples[i] = { std::clamp(heard.real(), -1.0F, 1.0F),
                           std::clamp(heard.imag(), -1.0F, 1.0F) };
        }
    }

private:
    static float amplitude(double db)
    {
        return static_cast<float>(std::pow(10, db / 20));
    }

    const double d_loss_db;
    const float d_leak;
    const float d_image;
    const float d_echo;
    const std::complex<double> d_echo_turn;
    std::complex<double> d_echo_phase = 1;
    std::vector<sample> d_line = std::vector<sample>(12);
    size_t d_count = 0;
    std::minstd_rand d_random; // NOLINT(cert-msc32-c,cert-msc51-cpp)
    std::vector<sample> d_noise;
    std::complex<double> d_phase = 1;
};

} // namespace virtual_sdr
