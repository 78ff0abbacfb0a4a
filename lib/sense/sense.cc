// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "dsp/elementwise.h"
#include "sense/scene_fit.h"
#include "simd/kernels.h"

namespace gr::otfs {
namespace {

double decibels(double power) { return 10 * std::log10(power); }

//! Returns the factor that gives it a mean power of 1, which single precision needs.
float unit_scale(const char* name, const std::vector<gr_complex>& samples)
{
    constexpr size_t least_samples = 4 * correlator::least_runs;
    if (samples.size() < least_samples || samples.size() > sense_config::max_samples) {
        refuse(name,
               " has ",
               samples.size(),
               " samples; it must have from ",
               least_samples,
               " to ",
               sense_config::max_samples);
    }
    const double power =
        energy(samples.data(), samples.size()) / static_cast<double>(samples.size());
    if (!(power < 1e30)) {
        refuse(name, " holds NaN, infinity or huge values; they must be finite");
    }
    if (power < 1e-30) {
        refuse(name, " is all zeros; it must hold a signal");
    }
    return static_cast<float>(1 / std::sqrt(power));
}

//! With a table that reaches past the strongest path, which is seldom far.
correlations around_strongest_path(correlator& signal, const gr_complex* heard)
{
    constexpr size_t margin = -correlations::lowest;
    correlations result;
    for (size_t rows = 3 * margin; rows > result.rows;) {
        result.rows = rows;
        signal.correlate(heard, result);
        const std::vector<float>& all = result.energies;
        rows = std::min(std::max_element(all.begin(), all.end()) - all.begin() + margin,
                        all.size());
    }
    return result;
}

//! Replaces `sent` with what the strongest path makes of it, and returns that delay.
double follow_strongest_path(padded_signal& sent,
                             const kept_vector<gr_complex>& heard,
                             const search_area& area)
{
    constexpr int longest_loop = 320; // samples; twice a B210's
    constexpr double least_snr = 40;  // with all that was heard as noise
    correlator signal(
        sent, heard.size(), longest_loop - 2 * correlations::lowest, area.origin_doppler);
    const ambiguity lobe(signal);
    correlations table = around_strongest_path(signal, heard.data());
    doppler_map map(signal, lobe, stillness::none);
    map.fill(table);
    const std::vector<doppler_map::cell> peaks = map.peaks(least_snr);
    if (peaks.empty()) {
        refuse("heard has no strong path within ",
               longest_loop,
               " samples after sent; this origin needs one");
    }
    // A signal that repeats shows it at several speeds, of which the least is the
    // likeliest.
    doppler_map::cell best = peaks.front();
    for (const doppler_map::cell& peak : peaks) {
        const bool is_alike = peak.power > peaks.front().power / 2;
        best = is_alike && std::abs(peak.bin) < std::abs(best.bin) ? peak : best;
    }
    echo path;
    path.delay = static_cast<double>(best.delay);
    path.doppler = static_cast<double>(best.bin) * map.bin_width();
    path = echo_fit(signal, lobe, stillness::none)
               .climb(path, table, area.origin_motion, map.floor());
    const auto tail =
        static_cast<size_t>(std::max(path.delay, 0.0)) + sinc_weights::reach;
    kept_vector<gr_complex> arrived(std::min(heard.size(), sent.size() + tail), 0);
    sent.add_echo(path, signal.middle(), arrived.data(), arrived.size());
    sent = padded_signal(arrived.data(), arrived.size(), 1);
    return path.delay;
}

//! The map of what is left, with each target's main lobe put back.
void draw(const scene_fit& fit, const search_area& area, scene& result)
{
    constexpr double least = 1e-3; // of the floor
    const doppler_map& map = fit.map();
    const auto last_delay = static_cast<int64_t>(std::ceil(area.delay));
    const auto last_bin = static_cast<int64_t>(std::ceil(area.doppler / map.bin_width()));
    for (int64_t bin = -last_bin; bin <= last_bin; ++bin) {
        result.speeds_mps.push_back(static_cast<double>(bin) * map.bin_width() *
                                    area.mps);
    }
    for (int64_t delay = 0; delay <= last_delay; ++delay) {
        result.ranges_m.push_back(static_cast<double>(delay) * area.metres);
        for (int64_t bin = -last_bin; bin <= last_bin; ++bin) {
            result.power_db.push_back(
                static_cast<float>(std::max(map.at(delay, bin) / fit.floor(), least)));
        }
    }
    const auto lobe_over =
        [](const std::vector<double>& axis, double middle, double width) {
            std::vector<float> powers;
            powers.reserve(axis.size());
            for (const double place : axis) {
                const double turn = std::pow((place - middle) * width, 2);
                powers.push_back(turn < 40 ? static_cast<float>(std::exp(-turn)) : 0);
            }
            return powers;
        };
    for (const target& each : result.targets) {
        const std::vector<float> speeds = lobe_over(
            result.speeds_mps, each.speed_mps, fit.lobe().duration() / area.mps);
        const auto snr = static_cast<float>(std::pow(10, each.snr_db / 10));
        float* row = result.power_db.data();
        for (const float share : lobe_over(
                 result.ranges_m, each.range_m, fit.lobe().bandwidth() / area.metres)) {
            kernels().blend(1, row, share * snr, speeds.data(), row, speeds.size());
            row += speeds.size();
        }
    }
    for (float& power : result.power_db) {
        power = 10 * std::log10(power);
    }
}

} // namespace

scene sense(const std::vector<gr_complex>& sent,
            const std::vector<gr_complex>& heard,
            double sample_rate,
            const sense_config& config)
{
    const search_area area(config, sample_rate);
    const float sent_scale = unit_scale("sent", sent);
    const float heard_scale = unit_scale("heard", heard);
    padded_signal signal(sent.data(), sent.size(), sent_scale);
    kept_vector<gr_complex> echoes(heard.size());
    scale(heard.data(), heard_scale, echoes.data(), heard.size());
    scene result;
    double unit_db = 2 * decibels(sent_scale / heard_scale);
    if (area.is_from_strongest) {
        result.origin_s = follow_strongest_path(signal, echoes, area) / sample_rate;
        unit_db = 0;
    }
    const scene_fit fit(signal,
                        std::move(echoes),
                        area,
                        area.is_from_strongest ? stillness::drifting : stillness::steady);
    for (const auto& [energy, path] : fit.targets()) {
        result.targets.push_back({ path.delay * area.metres,
                                   path.doppler * area.mps,
                                   decibels(energy / fit.floor()),
                                   decibels(std::norm(path.gain)) + unit_db });
    }
    result.floor_db = decibels(fit.floor() / fit.sent_energy()) + unit_db;
    draw(fit, area, result);
    return result;
}

std::pair<double, double> sense_bound(const std::vector<gr_complex>& sent,
                                      double sample_rate,
                                      double carrier_hz,
                                      double snr_db)
{
    const search_area area({ carrier_hz, 1, 0.1 }, sample_rate);
    constexpr size_t silence =
        1024; // which the correlator leaves out, in place of the ends
    std::vector<gr_complex> whole(sent.size() + 2 * silence);
    std::copy(sent.begin(), sent.end(), whole.begin() + silence);
    const padded_signal padded(whole.data(), whole.size(), unit_scale("sent", sent));
    correlator signal(padded, whole.size(), area.lags(0), area.doppler);
    const ambiguity lobe(signal);
    const double turn =
        1 / std::sqrt(2 * std::pow(10, in_range("snr_db", snr_db, -100.0, 200.0) / 10));
    return { turn / lobe.bandwidth() * area.metres, turn / lobe.duration() * area.mps };
}

} // namespace gr::otfs
