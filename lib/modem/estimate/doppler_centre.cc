// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/doppler_centre.h"

#include "dsp/mixer.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// In cycles a block, as are the rest. An alias would have to come from past the limit.
constexpr double plain_extent = 0.22;
// The preamble's carrier offset lies among the paths, but for noise and fades.
constexpr double carrier_error = 0.3;

} // namespace

doppler_centre::doppler_centre(const burst_layout& layout)
    : d_layout(layout), d_known(layout.known_symbols()), d_smoother(layout, layout.window)
{
}

bool doppler_centre::is_narrow(const std::vector<float>& spectrum, double turn)
{
    const auto edge =
        static_cast<ptrdiff_t>(plain_extent * static_cast<double>(spectrum.size()));
    return std::abs(turn) < plain_extent &&
           *std::max_element(spectrum.begin() + edge + 1, spectrum.end() - edge) == 0;
}

//! The narrowest first.
std::vector<doppler_centre::reading>
doppler_centre::readings(const std::vector<float>& spectrum, double turn) const
{
    const size_t bins = spectrum.size();
    std::vector<reading> arcs;
    for (size_t first = 0; first < bins; ++first) {
        if (spectrum[first] == 0 && spectrum[(first + bins - 1) % bins] > 0) {
            size_t size = 1;
            while (spectrum[(first + size) % bins] == 0) {
                ++size;
            }
            const double gap = static_cast<double>(size) / static_cast<double>(bins);
            const double middle =
                (static_cast<double>(first) - 0.5) / static_cast<double>(bins) + gap / 2;
            arcs.push_back({ std::remainder(middle + 0.5, 1.0), (1 - gap) / 2 });
        }
    }
    std::stable_sort(arcs.begin(), arcs.end(), [](const reading& a, const reading& b) {
        return a.half_width < b.half_width;
    });
    // The window widens each path by two cycles a burst.
    const double widest = doppler_band + 2 / static_cast<double>(d_layout.blocks);
    std::vector<reading> result;
    for (size_t i = 0; i < arcs.size() && (i == 0 || arcs[i].half_width < widest); ++i) {
        for (const double alias : { 0, -1, 1 }) {
            const double centre = arcs[i].centre + alias;
            if (std::abs(centre + turn) <
                std::max(arcs[i].half_width + carrier_error, 0.5)) {
                result.push_back({ centre, arcs[i].half_width });
            }
        }
    }
    return result;
}

double doppler_centre::find(const by_antenna<beam>& beams,
                            const std::vector<float>& spectrum,
                            double turn)
{
    const std::vector<reading> choices = readings(spectrum, turn);
    if (choices.empty()) {
        return 0;
    }
    std::vector<double> errors(choices.size()); // in noise variances of one response
    for (size_t i = 0; i < beams.size() && choices.size() > 1; ++i) {
        d_smoother.measure(beams[i].responses, beams[i].stride);
        d_smoother.smooth(beams[i].noise, 0);
        for (size_t k = 0; k < choices.size(); ++k) {
            errors[k] += prediction_error(turn, choices[k].centre, beams[i].reference) /
                         beams[i].noise;
        }
    }
    const reading best =
        choices[std::min_element(errors.begin(), errors.end()) - errors.begin()];
    // What lies outside the band passes for noise. Centred on its mean, a channel changes
    // least within a block, so that stays unless a move takes more power in than out.
    double taken_in = 0;
    for (size_t k = 0; k < spectrum.size(); ++k) {
        const double moved = std::remainder(
            static_cast<double>(k) / static_cast<double>(spectrum.size()) - best.centre,
            1);
        taken_in += (std::abs(moved + best.centre) > doppler_band ? spectrum[k] : 0) -
                    (std::abs(moved) > doppler_band ? spectrum[k] : 0);
    }
    return taken_in > 0 ? best.centre : 0;
}

double doppler_centre::prediction_error(double turn,
                                        double centre,
                                        const gr_complex* reference) const
{
    const auto [start, end] = d_layout.reference;
    const size_t part = end - start;
    const size_t step = std::max<size_t>(d_layout.rows / 16, 1); // under 0.3 radians
    const auto first_time = static_cast<double>(start) -
                            static_cast<double>(d_layout.body_start + d_layout.pilot_row);
    const std::vector<int>& delays = d_smoother.delays();
    std::vector<gr_complex> error(reference, reference + part);
    // From a window before the reference, since late paths bring those symbols into it.
    for (size_t first = 0; first < part + d_layout.window; first += step) {
        const double time =
            (first_time - static_cast<double>(d_layout.window) +
             static_cast<double>(first) + static_cast<double>(step - 1) / 2) /
            static_cast<double>(d_layout.rows);
        const std::vector<gr_complex> gains = d_smoother.gains_at(time, centre);
        const gr_complex removed = phasor(two_pi * turn * time);
        for (size_t tap = 0; tap < delays.size(); ++tap) {
            const gr_complex gain = gains[tap] * removed;
            for (size_t i = first; i < first + step; ++i) {
                // Wraps around for what arrives before the reference.
                if (const size_t at = i + delays[tap] - d_layout.window; at < part) {
                    error[at] -= gain * d_known[start - d_layout.window + i];
                }
            }
        }
    }
    double energy = 0;
    for (const gr_complex value : error) {
        energy += std::norm(value);
    }
    return energy;
}

} // namespace gr::otfs
