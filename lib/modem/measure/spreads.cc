// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/measure/spreads.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "dsp/periodogram.h"
#include "dsp/pulse_shapes.h"
#include "modem/measure/path_spread.h"

#include <numeric>

namespace gr::otfs {
namespace {

//! In double precision, since the answer lies in how far the correlation is from 1.
class neighbour_correlation
{
public:
    void add(gr_complexd first, gr_complexd second, double weight)
    {
        d_product +=
            weight *
            gr_complexd(second.real() * first.real() + second.imag() * first.imag(),
                        second.imag() * first.real() - second.real() * first.imag());
        d_power += weight * (std::norm(first) + std::norm(second)) / 2;
    }
    //! In cycles a step. It is exact for two equal lines, and within 1% for Jakes.
    double spread() const
    {
        return std::acos(std::min(std::abs(d_product) / d_power, 1.0)) / two_pi;
    }

private:
    gr_complexd d_product;
    double d_power = 1e-300;
};

//! A taper keeps two paths' beats from counting, where few of them are seen.
double taper_at(double place) { return std::sin(M_PI * place); }

} // namespace

double power_of(const sounding& channel)
{
    const double pulse_energy =
        sounding::taps_per_symbol * (1 - channel.pulse.roll_off / 4);
    double total = 0;
    for (const std::vector<gr_complex>& response : channel.responses) {
        for (const gr_complexd value : response) {
            total += std::norm(value);
        }
    }
    return total / (pulse_energy *
                    static_cast<double>(channel.responses.size() * channel.updates));
}

double delay_spread_of(const sounding& channel)
{
    // Of the symbol rate. The pulse is 14 dB down there.
    const double edge = 0.5 + 0.2 * channel.pulse.roll_off;
    constexpr size_t stride = 4; // updates; closer ones show little that is new
    const size_t size = power_of_two_from(2 * channel.taps);
    const double bin = sounding::taps_per_symbol / static_cast<double>(size);
    const auto reach = static_cast<size_t>(edge / bin);
    std::vector<double> inverses;
    std::vector<double> weights;
    for (size_t k = 0; k <= 2 * reach; ++k) {
        const auto place = static_cast<double>(k);
        inverses.push_back(
            1 / channel.pulse.spectrum((place - static_cast<double>(reach)) * bin));
        weights.push_back(taper_at((place + 0.5) / static_cast<double>(2 * reach)));
    }

    const fft transform(size);
    aligned_vector<gr_complex> taps(size);
    aligned_vector<gr_complex> spectrum(size);
    const auto value_at = [&](size_t k) {
        return gr_complexd(spectrum[(size + k - reach) % size]) * inverses[k];
    };
    neighbour_correlation along;
    for (const std::vector<gr_complex>& response : channel.responses) {
        for (size_t update = 0; update < channel.updates; update += stride) {
            std::copy_n(&response[update * channel.taps], channel.taps, taps.begin());
            transform.forward(taps.data(), spectrum.data());
            for (size_t k = 0; k < 2 * reach; ++k) {
                along.add(value_at(k), value_at(k + 1), weights[k]);
            }
        }
    }
    return along.spread() / bin;
}

double doppler_spread_of(const sounding& channel)
{
    neighbour_correlation along;
    for (const std::vector<gr_complex>& response : channel.responses) {
        for (size_t update = 0; update + 1 < channel.updates; ++update) {
            const double weight = taper_at((static_cast<double>(update) + 0.5) /
                                           static_cast<double>(channel.updates - 1));
            const gr_complex* const now = &response[update * channel.taps];
            for (size_t tap = 0; tap < channel.taps; ++tap) {
                along.add(now[tap], now[tap + channel.taps], weight);
            }
        }
    }
    return along.spread() / channel.spacing;
}

path_spread path_spread_of(const channel_state& channel, double snr)
{
    const std::vector<int>& delays = channel.delays();
    const size_t updates = channel.gains().size() / delays.size();
    std::vector<double> powers;
    neighbour_correlation along;
    for (size_t tap = 0; tap < delays.size(); ++tap) {
        const gr_complex* const gains = &channel.gains()[tap * updates];
        powers.push_back(energy(gains, updates));
        for (size_t i = 0; i + 1 < updates; ++i) {
            along.add(gains[i], gains[i + 1], 1);
        }
    }
    // What lies 10 dB below the noise at each end does not matter.
    const double depth_db = std::clamp(10 * std::log10(snr) + 10, 17.0, 33.0);
    const double spare =
        std::accumulate(powers.begin(), powers.end(), 0.0) * std::pow(10, -depth_db / 10);
    size_t first = 0;
    size_t last = delays.size() - 1;
    for (double sum = powers[first]; sum < spare && first < last; sum += powers[first]) {
        ++first;
    }
    for (double sum = powers[last]; sum < spare && first < last; sum += powers[last]) {
        --last;
    }
    // A pulse between two symbols has tails this long at that depth, on average.
    const double tail = 1 + (depth_db - 17) / 4;
    return { std::max(delays[last] - delays[first] - 2 * tail, 0.0),
             along.spread() / channel.spacing() };
}

} // namespace gr::otfs
