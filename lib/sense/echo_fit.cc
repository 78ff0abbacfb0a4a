// SPDX-License-Identifier: GPL-3.0-or-later
#include "sense/echo_fit.h"

#include "dsp/elementwise.h"
#include "dsp/mixer.h"
#include "simd/kernels.h"

namespace gr::otfs {
namespace {

// The real unknowns of an echo.
enum unknown : size_t { gain_re, gain_im, of_delay, of_doppler, of_stretch, of_chirp };
constexpr size_t unknowns = 6;

/*
 * The echo's derivative by an unknown is the signal, or its derivative by delay, times a
 * power of the time, the echo's turning phase and a factor.
 */
constexpr std::array<size_t, unknowns> delay_order{ 0, 0, 1, 0, 1, 0 };
constexpr std::array<size_t, unknowns> time_power{ 0, 0, 0, 1, 1, 2 };

std::array<gr_complexd, unknowns> factors_of(gr_complexd gain)
{
    const gr_complexd j(0, 1);
    return { 1, j, gain, j * gain, gain, j * gain };
}

} // namespace

struct echo_fit::slopes {
    //! By the time's power, with time in durations, and without the still shapes.
    std::array<std::vector<gr_complex>, 3> shapes;
    std::array<std::vector<gr_complex>, 3> weighted; //!< by each run's energy
    std::array<gr_complexd, unknowns>
        correlations; //!< with the rest, but for the factors
};

std::vector<gr_complex> echo_fit::turns_of(const echo& path) const
{
    const std::vector<double>& times = d_signal.times();
    const auto run = static_cast<double>(d_signal.run());
    gr_complexd value = std::polar(1.0, path.phase_at(times[0]));
    gr_complexd turn = std::polar(1.0, path.phase_at(times[0] + run)) * std::conj(value);
    const gr_complexd bend = std::polar(1.0, 2 * path.chirp * run * run);
    std::vector<gr_complex> turns(times.size());
    for (gr_complex& each : turns) {
        each = value;
        value *= turn;
        turn *= bend;
    }
    turns.back() = phasor(path.phase_at(times.back())); // the last run may be shorter
    return turns;
}

double echo_fit::energy_of(const echo& path) const
{
    const still_shapes still(d_signal, std::lround(path.delay), d_still);
    std::vector<gr_complex> turns = turns_of(path);
    still.clear_gains(turns.data());
    double total = 0;
    for (size_t run = 0; run < turns.size(); ++run) {
        total += still.energies()[run] * std::norm(turns[run]);
    }
    return std::norm(path.gain) * total;
}

//! The correlation in each run at the echo's delay there, and its derivative by delay.
std::array<std::vector<gr_complex>, 2> echo_fit::follow(const echo& path,
                                                        const correlations& heard) const
{
    const size_t runs = d_signal.runs();
    const std::vector<double>& times = d_signal.times();
    const double slide = std::abs(path.stretch) * static_cast<double>(d_signal.run());
    const auto piece = static_cast<size_t>(
        std::clamp(delay_nudge / (slide + 1e-30), 1.0, static_cast<double>(runs)));
    std::array<std::vector<gr_complex>, 2> sides;
    sides.fill(std::vector<gr_complex>(runs));
    for (size_t first = 0; first < runs; first += piece) {
        const size_t count = std::min(piece, runs - first);
        const double delay = path.delay_at((times[first] + times[first + count - 1]) / 2);
        for (size_t side = 0; side < 2; ++side) {
            const sinc_weights sinc(delay + (side == 0 ? -delay_nudge : delay_nudge));
            size_t row = sinc.first - correlations::lowest; // wraps if it is negative
            for (const float weight : sinc.weights) {
                if (row < heard.rows) {
                    kernels().add_multiple(&heard.table[row * runs + first],
                                           weight,
                                           &sides[side][first],
                                           count);
                }
                ++row;
            }
        }
        for (size_t run = first; run < first + count; ++run) {
            const gr_complex slope =
                (sides[1][run] - sides[0][run]) / static_cast<float>(2 * delay_nudge);
            const double away = path.delay_at(times[run]) - delay + delay_nudge;
            sides[0][run] += static_cast<float>(away) * slope;
            sides[1][run] = slope;
        }
    }
    return sides;
}

echo_fit::slopes echo_fit::slopes_of(const echo& path, const correlations& heard) const
{
    const size_t runs = d_signal.runs();
    const still_shapes still(d_signal, std::lround(path.delay), d_still);
    slopes result;
    std::vector<gr_complex> shape = turns_of(path);
    for (size_t power = 0; power < result.shapes.size(); ++power) {
        result.shapes[power] = result.weighted[power] = shape;
        still.clear_gains(result.shapes[power].data());
        weigh(result.shapes[power].data(),
              still.energies().data(),
              result.weighted[power].data(),
              runs);
        for (size_t run = 0; run < runs; ++run) {
            shape[run] *= static_cast<float>(d_signal.times()[run] / d_lobe.duration());
        }
    }
    // The echo turns within a run too, which makes its sum smaller.
    const double half = std::clamp(
        std::abs(path.doppler) * static_cast<double>(d_signal.run()) / 2, 1e-6, M_PI / 2);
    const std::array<std::vector<gr_complex>, 2> rows = follow(path, heard);
    for (size_t i = 0; i < unknowns; ++i) {
        result.correlations[i] =
            half / std::sin(half) *
            gr_complexd(correlate(
                rows[delay_order[i]].data(), result.shapes[time_power[i]].data(), runs));
    }
    return result;
}

echo_fit::step echo_fit::solve(const std::vector<echo>& echoes,
                               const std::vector<slopes>& each,
                               const echo_prior& prior,
                               double floor,
                               double length) const
{
    constexpr double loading = 1e-5; // for echoes that are too close to tell apart
    const size_t size = unknowns * echoes.size();
    std::vector<gr_complexd> matrix(size * size);
    std::vector<gr_complexd> gradient(size);
    for (size_t a = 0; a < echoes.size(); ++a) {
        const auto own = factors_of(echoes[a].gain);
        for (size_t b = 0; b <= a; ++b) {
            const auto other = factors_of(echoes[b].gain);
            const auto lobe = d_lobe.shape_at(echoes[a].delay - echoes[b].delay);
            std::array<gr_complexd, 9> over_time;
            for (size_t i = 0; i < over_time.size(); ++i) {
                over_time[i] = correlate(each[b].weighted[i % 3].data(),
                                         each[a].shapes[i / 3].data(),
                                         d_signal.runs());
            }
            for (size_t i = 0; i < unknowns; ++i) {
                for (size_t k = 0; k < unknowns; ++k) {
                    matrix[(a * unknowns + i) * size + b * unknowns + k] =
                        (delay_order[k] == 0 ? 1 : -1) *
                        (std::conj(own[i]) * other[k] *
                         lobe[delay_order[i] + delay_order[k]] *
                         over_time[3 * time_power[i] + time_power[k]])
                            .real();
                }
            }
        }
        for (size_t i = 0; i < unknowns; ++i) {
            gradient[a * unknowns + i] =
                (std::conj(own[i]) * each[a].correlations[i]).real();
        }
        const auto hold = [&](size_t i, double error, double deviation) {
            const double unit = std::pow(d_lobe.duration(), time_power[i]);
            const double weight = floor / 2 / (std::pow(deviation * unit, 2) + 1e-24);
            matrix[(a * unknowns + i) * (size + 1)] += weight;
            gradient[a * unknowns + i] -= deviation > 0 ? weight * error * unit : 0;
        };
        const double stretch = -echoes[a].doppler / prior.carrier;
        hold(of_stretch,
             echoes[a].stretch - stretch,
             std::hypot(prior.stretch_share * stretch, prior.stretch));
        hold(of_chirp, echoes[a].chirp, prior.chirp);
        if (prior.least_doppler > 0 &&
            std::abs(echoes[a].doppler) <= prior.least_doppler) {
            hold(of_doppler, 0, 0);
        }
    }

    std::vector<gr_complexd> change = cholesky(matrix, size, loading).solve(gradient);
    step result;
    result.changes.resize(echoes.size());
    for (size_t i = 0; i < size; ++i) {
        result.gain += (change[i] * gradient[i]).real();
        change[i] *= length;
        result.changes[i / unknowns] +=
            std::norm(change[i]) * matrix[i * (size + 1)].real();
    }
    for (size_t a = 0; a < echoes.size(); ++a) {
        result.echoes.push_back(moved(echoes[a], &change[a * unknowns], prior));
    }
    return result;
}

echo echo_fit::moved(echo path, const gr_complexd* change, const echo_prior& prior) const
{
    constexpr double most_turn = 0.7; // radians, RMS; the main lobe holds so far
    const auto of = [&](size_t i) {
        const double most = most_turn / std::pow(d_lobe.bandwidth(), delay_order[i]);
        return std::clamp(change[i].real(), -most, most) /
               std::pow(d_lobe.duration(), time_power[i]);
    };
    path.gain += gr_complexd(change[gain_re].real(), change[gain_im].real());
    path.delay += of(of_delay);
    const double side = std::copysign(1.0, path.doppler);
    path.doppler += of(of_doppler);
    if (prior.least_doppler > 0) {
        path.doppler = side * std::max(side * path.doppler, prior.least_doppler);
    }
    path.stretch += of(of_stretch);
    path.chirp += of(of_chirp);
    path.mean = still_shapes(d_signal, std::lround(path.delay), d_still)
                    .clear_gains(turns_of(path).data());
    return path;
}

echo echo_fit::climb(echo start,
                     const correlations& heard,
                     const echo_prior& prior,
                     double floor) const
{
    constexpr int most_steps = 8;
    for (int steps = 1;; ++steps) {
        std::vector<slopes> own{ slopes_of(start, heard) };
        const double energy =
            correlate(own[0].weighted[0].data(), own[0].shapes[0].data(), d_signal.runs())
                .real();
        start.gain = own[0].correlations[gain_re] / (energy + 1e-300);
        const double peak = std::norm(start.gain) * energy;
        const step next = solve({ start }, own, prior, floor, 1);
        // The step's gain is the peak's own energy, and what is still to be had.
        const bool is_top = next.gain - peak < 0.1 * floor + 1e-4 * peak;
        // The step has found the gain a second time.
        const gr_complexd gain = next.echoes.front().gain - start.gain;
        start = next.echoes.front();
        start.gain = gain;
        if (is_top || steps == most_steps) {
            return start;
        }
    }
}

echo_fit::step echo_fit::improve(const std::vector<echo>& echoes,
                                 const correlations& rest,
                                 const echo_prior& prior,
                                 double floor,
                                 double length) const
{
    std::vector<slopes> each;
    each.reserve(echoes.size());
    for (const echo& path : echoes) {
        each.push_back(slopes_of(path, rest));
    }
    return solve(echoes, each, prior, floor, length);
}

} // namespace gr::otfs
