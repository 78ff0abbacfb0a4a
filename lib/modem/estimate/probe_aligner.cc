// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/estimate/probe_aligner.h"

#include "dsp/mixer.h"
#include "dsp/quantile.h"
#include "modem/estimate/delay_profile.h"
#include "simd/kernels.h"

#include <boost/math/special_functions/gamma.hpp>
#include <numeric>

namespace gr::otfs {
namespace {

constexpr double false_path_chance = 1e-4; // for each tap of noise
constexpr size_t profile_phases = 4;       // in a symbol
constexpr float clear_path = 30; // over its noise; its turn is then known to 0.1 radians
// Paths below both of these may fall outside the window. They cost 256-QAM under 0.5 dB.
constexpr double negligible_of_noise = 0.02;
constexpr double negligible_of_signal = 1e-4;

} // namespace

probe_aligner::probe_aligner(const envelope& format)
    : d_format(format),
      d_lead(format.period / 3),
      d_fft(format.period),
      d_taper(format.period),
      d_inverse(format.period),
      d_period(format.period),
      d_spectrum(format.period)
{
    const size_t period = format.period;
    const std::vector<gr_complex> chirp = format.chirp();
    std::copy(chirp.begin(), chirp.end(), d_period.begin());
    d_fft.forward(d_period.data(), d_spectrum.data());
    for (size_t i = 0; i < period; ++i) {
        d_inverse[i] = 1.0F / (d_spectrum[i] * static_cast<float>(period));
        d_taper[i] = static_cast<float>(
            std::pow(std::sin(M_PI / 2 * (static_cast<double>(i) + 0.5) /
                              static_cast<double>(period)),
                     2));
    }
}

by_antenna<probed_beam> probe_aligner::align(burst_reader& reader, burst_timing& timing)
{
    if (timing.gains.size() > 1) {
        timing.beams = beams_from_quiet_rows(sound(reader, timing), d_format.period);
    }
    // The second time, the peaks lie on the grid, where interpolation has no bias.
    follow_clock(reader, timing);
    follow_clock(reader, timing);
    responses beams = sound(reader, timing);
    by_antenna<profile> profiles;
    for (std::vector<gr_complex>& beam : beams) {
        timing.dcs.push_back(take_dc(timing, beam));
        profiles.push_back(profile_of(beam.data(), 2 * d_format.looks));
    }
    timing.doppler = doppler_of(beams, profiles);
    by_antenna<probed_beam> result = place_window(profiles, timing);
    measure_floors(reader, timing, result);
    return result;
}

//! After the frame's first symbol. By then every path carries the chirp.
double probe_aligner::first_read(size_t probe) const
{
    return static_cast<double>(d_format.probe_starts[probe] + d_format.period - d_lead) -
           static_cast<double>(d_format.frame_start);
}

probe_aligner::responses
probe_aligner::sound(burst_reader& reader, const burst_timing& timing, double delay)
{
    const size_t count = (d_format.looks + 1) * d_format.period;
    responses symbols(timing.gains.size(), std::vector<gr_complex>(count));
    responses result(symbols.size());
    for (const size_t probe : { 0, 1 }) {
        reader.read(timing, first_read(probe) + delay, count, starts_of(symbols));
        for (size_t i = 0; i < symbols.size(); ++i) {
            add_responses(symbols[i], result[i]);
        }
    }
    return result;
}

// Each look fades from one period into the next. With a plain period, Doppler would
// smear each path over all the taps.
void probe_aligner::add_responses(const std::vector<gr_complex>& symbols,
                                  std::vector<gr_complex>& to)
{
    const size_t period = d_format.period;
    for (size_t first = 0; first + period < symbols.size(); first += period) {
        for (size_t i = 0; i < period; ++i) {
            const gr_complex later = symbols[first + period + i];
            d_period[i] = later + d_taper[i] * (symbols[first + i] - later);
        }
        d_fft.forward(d_period.data(), d_spectrum.data());
        for (size_t i = 0; i < period; ++i) {
            d_spectrum[i] *= d_inverse[i];
        }
        d_fft.inverse(d_spectrum.data(), d_period.data());
        to.insert(to.end(), d_period.begin(), d_period.end());
    }
}

probe_aligner::profile probe_aligner::profile_of(const gr_complex* looks,
                                                 size_t count) const
{
    const size_t period = d_format.period;
    std::vector<std::vector<float>> powers(count, std::vector<float>(period));
    std::vector<float> medians;
    for (size_t look = 0; look < count; ++look) {
        squared_magnitudes(looks + look * period, powers[look].data(), period);
        std::vector<float> ranked = powers[look];
        medians.push_back(median_of(ranked) + 1e-20F);
    }
    // A look that a pulse hit counts for less.
    std::vector<float> ranked = medians;
    const float usual = 2 * quantile_of(ranked, 0.25);
    std::vector<float> weights(count);
    std::transform(medians.begin(), medians.end(), weights.begin(), [=](float median) {
        return std::min(usual / median, 1.0F);
    });
    const float total = sum(weights.data(), count);
    profile result{ std::vector<float>(period), 0 };
    std::vector<float>& paths = result.paths;
    for (size_t look = 0; look < count; ++look) {
        kernels().blend(1,
                        paths.data(),
                        weights[look] / total,
                        powers[look].data(),
                        paths.data(),
                        period);
    }

    ranked = paths;
    const auto degrees = static_cast<double>(count);
    const double level = median_of(ranked) *
                         boost::math::gamma_q_inv(degrees, false_path_chance) /
                         boost::math::gamma_q_inv(degrees, 0.5);
    const auto quiet_end =
        std::partition(ranked.begin(), ranked.end(), [=](float p) { return p <= level; });
    result.noise = std::accumulate(ranked.begin(), quiet_end, 1e-20F) /
                   static_cast<float>(std::max<ptrdiff_t>(quiet_end - ranked.begin(), 1));
    for (float& power : paths) {
        power = power > level ? power - result.noise : 0;
    }
    return result;
}

//! Sets the drift, and moves the origin to the strongest path.
void probe_aligner::follow_clock(burst_reader& reader, burst_timing& timing)
{
    const size_t period = d_format.period;
    const size_t size = profile_phases * period;
    std::array<std::vector<float>, 2> powers{ std::vector<float>(size),
                                              std::vector<float>(size) };
    for (size_t phase = 0; phase < profile_phases; ++phase) {
        for (const std::vector<gr_complex>& beam :
             sound(reader, timing, static_cast<double>(phase) / profile_phases)) {
            for (size_t i = 0; i < beam.size(); ++i) {
                powers[2 * i / beam.size()][i % period * profile_phases + phase] +=
                    std::norm(beam[i]);
            }
        }
    }
    // In amplitudes, since weak paths that stand alone fade least into their neighbours.
    std::array<std::vector<float>, 2> shapes = powers;
    std::array<bool, 2> is_heard{};
    for (const size_t probe : { 0, 1 }) {
        std::vector<float> ranked = powers[probe];
        const float noise = 2 * median_of(ranked);
        is_heard[probe] = largest_of(ranked) > 8 * noise;
        for (float& value : shapes[probe]) {
            value = std::pow(std::max(value / (noise + 1e-20F), 1.0F), 0.25F) - 1;
        }
    }
    const double distance = first_read(1) - first_read(0);
    constexpr double most = burst_layout::max_clock_offset;
    const auto reach = static_cast<size_t>(most * distance * profile_phases) + 2;
    std::vector<float> matches;
    for (size_t lag = 0; lag <= 2 * reach; ++lag) {
        matches.push_back(std::inner_product(
            &shapes[0][reach], &shapes[0][size - reach], &shapes[1][lag], 0.0F));
    }
    const double lag = is_heard[0] && is_heard[1]
                           ? place_of_peak(matches) - static_cast<double>(reach)
                           : 0;
    const double change = std::clamp(
        lag / profile_phases / distance, -most - timing.drift, most - timing.drift);
    timing.drift += change;

    // Sampling on a path's peak keeps its energy in one tap.
    const size_t probe = is_heard[0] ? 0 : 1;
    const double middle =
        first_read(probe) + static_cast<double>((d_format.looks + 1) * period) / 2;
    const double delay = place_of_peak(powers[probe]) / profile_phases -
                         static_cast<double>(d_lead) - change * middle;
    timing.origin += envelope::samples_per_symbol * delay;
}

//! By least squares over the taps without a path. Behind the reader's mixer, DC is a
//! tone.
gr_complex probe_aligner::take_dc(const burst_timing& timing,
                                  std::vector<gr_complex>& beam)
{
    std::vector<gr_complex> unit;
    for (const size_t probe : { 0, 1 }) {
        std::vector<gr_complex> tone((d_format.looks + 1) * d_format.period, 1);
        const double step = -timing.carrier_offset * (1 + timing.drift);
        rotate(tone.data(), tone.size(), step * first_read(probe), step);
        add_responses(tone, unit);
    }
    const profile first = profile_of(beam.data(), 2 * d_format.looks);
    gr_complexd match = 0;
    double information = 1e-20;
    for (size_t i = 0; i < beam.size(); ++i) {
        if (first.paths[i % d_format.period] == 0) {
            match += beam[i] * std::conj(unit[i]);
            information += std::norm(unit[i]);
        }
    }
    const gr_complex dc(match / information);
    kernels().add_multiple(unit.data(), -dc, beam.data(), beam.size());
    return dc;
}

void probe_aligner::measure_floors(burst_reader& reader,
                                   const burst_timing& timing,
                                   by_antenna<probed_beam>& beams)
{
    constexpr size_t count = envelope::silence;
    responses silences(timing.gains.size(), std::vector<gr_complex>(count));
    const size_t first = d_format.air.frame().samples() + d_format.window;
    reader.read(timing, static_cast<double>(first), count, starts_of(silences));
    for (size_t i = 0; i < beams.size(); ++i) {
        gr_complex* const silence = silences[i].data();
        // An echo so late that the period folds it into the window fills the silence's
        // start. It must triple the power there, which chance all but never does.
        const auto power_from = [&](size_t start, size_t size) {
            // Differences, since a fading leak is no echo, and their median, since a
            // pulse is none.
            std::vector<float> powers(size - 1);
            for (size_t k = 0; k < powers.size(); ++k) {
                powers[k] = std::norm(silence[start + k + 1] - silence[start + k]) / 2;
            }
            return median_of(powers) / M_LN2;
        };
        const double quiet = power_from(count / 2, count / 2);
        const double late =
            power_from(0, std::min(3 * d_format.period / 8, count / 2)) - quiet;
        if (late > 2 * quiet + 2 * beams[i].outside) {
            beams[i].outside = late;
            d_delay_span.reset();
        }
        rotate(silence, count, 0, timing.carrier_offset); // so that DC is its mean
        beams[i].floor = std::pow(baseband::level_of({ silence, count, 0 }).gain, -2);
    }
}

//! Radians a symbol.
double probe_aligner::doppler_of(const responses& beams,
                                 const by_antenna<profile>& profiles) const
{
    const size_t period = d_format.period;
    const size_t looks = d_format.looks;
    // Calls `take` with each tap's turn over `lag` looks, and its SNR.
    const auto turns = [&](size_t lag, const auto& take) {
        for (size_t i = 0; i < beams.size(); ++i) {
            for (size_t tap = 0; tap < period; ++tap) {
                if (profiles[i].paths[tap] > 0) {
                    const gr_complex* const gains = &beams[i][tap];
                    gr_complexd turn = 0;
                    for (size_t look = 0; look + lag < 2 * looks; ++look) {
                        if (lag == looks || look % looks + lag < looks) {
                            turn += gains[(look + lag) * period] *
                                    std::conj(gains[look * period]);
                        }
                    }
                    take(turn, profiles[i].paths[tap] / profiles[i].noise);
                }
            }
        }
    };
    double doppler = 0;
    const auto refine = [&](size_t lag, double symbols) {
        gr_complexd total = 0;
        turns(lag, [&](gr_complexd turn, float /*snr*/) { total += turn; });
        doppler += std::arg(total * std::polar(1.0, -doppler * symbols)) / symbols;
    };
    // The estimators follow a spectrum furthest from its middle. Returns its width.
    const auto centre = [&](size_t lag) {
        const auto symbols = static_cast<double>(period * lag);
        refine(lag, symbols);
        double lowest = 0;
        double highest = 0;
        turns(lag, [&](gr_complexd turn, float snr) {
            if (snr > clear_path) {
                const double angle = std::arg(turn * std::polar(1.0, -doppler * symbols));
                const double doubt = 0.3 * std::sqrt(clear_path / snr);
                lowest = std::min(lowest, angle + doubt);
                highest = std::max(highest, angle - doubt);
            }
        });
        doppler += (lowest + highest) / 2 / symbols;
        return (highest - lowest) / symbols;
    };

    // For a narrow one, each longer lag is finer, and the last resolves its whole turns.
    const size_t lag = (2 * looks + 1) / 3;
    if (centre(1) * static_cast<double>(period * lag) < 1) {
        centre(lag);
    }
    refine(looks, first_read(1) - first_read(0));
    return doppler;
}

by_antenna<probed_beam> probe_aligner::place_window(const by_antenna<profile>& profiles,
                                                    burst_timing& timing)
{
    const size_t window = d_format.taps;
    // The taper leaves a look three quarters of the noise that a plain period has.
    const double to_symbol = static_cast<double>(d_format.period) / 0.75;
    std::vector<float> snrs(d_format.period);
    for (const profile& beam : profiles) {
        const auto weight = static_cast<float>(1 / (to_symbol * beam.noise));
        kernels().blend(
            1, snrs.data(), weight, beam.paths.data(), snrs.data(), snrs.size());
    }
    const double negligible = std::max(
        negligible_of_noise, negligible_of_signal * sum(snrs.data(), snrs.size()));
    // A lone path gets the delay 0. Paths that the probes missed may lie as far from the
    // others as those do from each other.
    const auto [low, high] = best_windows(snrs, window, negligible);
    const size_t slack = high - low;
    const size_t first =
        high - std::min(slack / 2, window - 1 - std::min(slack, window - 1));
    timing.shift = static_cast<double>(first) - static_cast<double>(d_lead);

    const auto matters = [=](float snr) { return snr > negligible; };
    d_delay_span =
        std::max<ptrdiff_t>(std::find_if(snrs.rbegin(), snrs.rend(), matters).base() -
                                std::find_if(snrs.begin(), snrs.end(), matters) - 1,
                            0);
    by_antenna<probed_beam> result;
    for (const profile& beam : profiles) {
        const double inside = sum(&beam.paths[first], window);
        result.push_back({ to_symbol * beam.noise,
                           0,
                           inside,
                           sum(beam.paths.data(), beam.paths.size()) - inside });
    }
    return result;
}

} // namespace gr::otfs
