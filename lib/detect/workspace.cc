// SPDX-License-Identifier: GPL-3.0-or-later
#include "detect/workspace.h"

#include "dsp/checks.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Samples this far above the channel (120 dB) are a fault, and later sums could overflow.
constexpr double max_power = 1e12;
constexpr size_t cached_samples = 1 << 17; // larger frames come from memory in each sweep
constexpr size_t snr_samples = 16384;      // measure the noise to 0.03 dB

bool has_gain(const channel_state& channel)
{
    const std::vector<path>& paths = channel.paths();
    const std::vector<gr_complex>& gains = channel.gains();
    return std::any_of(paths.begin(),
                       paths.end(),
                       [](const path& p) { return p.gain != 0.0F; }) ||
           std::any_of(
               gains.begin(), gains.end(), [](gr_complex gain) { return gain != 0.0F; });
}

//! If none is usable, the first stays, and its fault is refused later.
reception usable_antennas(const frame_config& frame, const reception& heard)
{
    reception usable;
    for (const antenna_frame& antenna : heard) {
        if (!(antenna.noise_var >= 0) || std::isinf(antenna.noise_var)) {
            refuse(
                "noise_var is ", antenna.noise_var, "; it must be finite and at least 0");
        }
        if (heard.size() > 1 && has_gain(*antenna.channel)) {
            const double energy =
                kernels().energy(floats(antenna.samples), 2 * frame.samples());
            // Zeros are no signal in noise, so that antenna is unplugged.
            if (std::isfinite(energy) && (energy > 0 || antenna.noise_var == 0)) {
                usable.push_back(antenna);
            }
        }
    }
    return usable.empty() ? reception{ heard.front() } : usable;
}

} // namespace

workspace::workspace(const frame_config& frame_to_detect,
                     const std::optional<pilot_config>& pilots)
    : frame(frame_to_detect),
      guard(frame),
      constellation(frame),
      rows(frame.data_rows()),
      columns(frame.doppler_bins()),
      known(frame, pilots),
      taps(frame),
      residual(frame),
      feedback(frame.symbols()),
      d_transform(frame),
      d_time_row(padded(columns)),
      d_correction(padded(columns)),
      d_change(padded(columns))
{
    result.symbols.resize(frame.symbols());
    result.estimates.resize(frame.symbols());
}

void workspace::load(const reception& heard, size_t max_taps)
{
    const reception usable = usable_antennas(frame, heard);
    double least_noise = usable.front().noise_var;
    for (const antenna_frame& antenna : usable) {
        least_noise = std::min(least_noise, antenna.noise_var);
    }
    by_antenna<tap_table::weighted_channel> channels;
    for (const antenna_frame& antenna : usable) {
        channels.push_back({ antenna.channel,
                             antenna.noise_var > least_noise
                                 ? std::sqrt(least_noise / antenna.noise_var)
                                 : 1 });
    }
    taps.load(channels, max_taps);
    const double scale = 1 / taps.amplitude();
    noise_var = static_cast<float>(std::min(least_noise * scale * scale, max_power));
    antennas.clear();
    residual.set_antennas(taps.antennas().size());
    for (const tap_table::antenna& own : taps.antennas()) {
        residual.set_samples(usable[own.index].samples,
                             static_cast<float>(1 / own.divisor),
                             antennas.size());
        antennas.push_back(usable[own.index]);
    }
    if (!(residual_power() < max_power)) {
        refuse("samples holds NaN, infinity or a level 120 dB above the channel's gain; "
               "they must be finite and on the channel's scale");
    }
    std::fill(feedback.begin(), feedback.end(), gr_complex());
    known.fill(feedback.data(), corner());
    std::fill(d_time_row.begin(), d_time_row.end(), gr_complex());
    result.iterations = 0;
}

bool workspace::has_damaged_samples() const
{
    return std::any_of(antennas.begin(), antennas.end(), [](const antenna_frame& own) {
        return own.damaged.samples != nullptr;
    });
}

bool workspace::has_damaged_cells() const
{
    return std::any_of(antennas.begin(), antennas.end(), [](const antenna_frame& own) {
        return own.damaged.cells != nullptr;
    });
}

bool workspace::is_large() const { return frame.samples() > cached_samples; }

//! What row m is the first to need.
upcoming_rows workspace::rows_for(size_t m)
{
    d_prefetched_row = m = std::min(m, rows - 1);
    const size_t last =
        std::min<size_t>(m + 1 + taps.last_delay(), frame.delay_bins() - 1);
    return { floats(&feedback[m * columns]),
             floats(&result.estimates[m * columns]),
             residual.from_row(last).first,
             taps.lines_to_prefetch(m) };
}

symbol_row workspace::correct_row(size_t m, float scale)
{
    if (is_large() && d_prefetched_row != m + 1) {
        for (const float* const first : rows_for(m + 1)) {
            prefetch(first, 2 * columns);
        }
    }
    d_transform.forward(d_time_row.data(), d_correction.data());
    known.fill_row(m, d_correction.data());
    return { floats(d_correction.data()),
             scale * d_transform.unitary_scale(),
             floats(&feedback[m * columns]),
             floats(&result.estimates[m * columns]),
             floats(d_change.data()),
             d_transform.unitary_scale(),
             2 * columns };
}

symbol_row workspace::combine_row(size_t m, float floor)
{
    const float gain =
        kernels().combine_maximal_ratio(taps.row(m), branches(m), floor, time_row());
    return correct_row(m, static_cast<float>(columns) / std::max(gain, 1e-12F));
}

void workspace::keep_known(size_t m)
{
    known.fill_row(m, d_change.data());
    known.fill_row(m, &feedback[m * columns], corner());
}

void workspace::cancel_change(size_t m)
{
    keep_known(m);
    d_transform.inverse(d_change.data(), d_time_row.data());
    kernels().cancel(taps.row(m), d_time_row.data(), branches(m));
}

void workspace::cancel_change_and_combine_next(size_t m)
{
    if (taps.row(m).polynomials != taps.row(m + 1).polynomials ||
        m + 1 + taps.last_delay() >= static_cast<size_t>(frame.delay_bins())) {
        cancel_change(m);
        kernels().combine_maximal_ratio(taps.row(m + 1), branches(m + 1), 0, time_row());
        return;
    }
    keep_known(m);
    d_transform.inverse(d_change.data(), d_time_row.data());
    const upcoming_rows upcoming = is_large() ? rows_for(m + 2) : upcoming_rows();
    kernels().cancel_and_combine(
        taps.row(m), time_row(), branches(m), is_large() ? &upcoming : nullptr);
}

void workspace::feed_back_row(size_t m, const gr_complex* symbols)
{
    if (kernels().replace(floats(symbols),
                          floats(&feedback[m * columns]),
                          floats(d_change.data()),
                          d_transform.unitary_scale(),
                          2 * columns)) {
        cancel_change(m);
    }
}

void workspace::feed_back(const gr_complex* symbols)
{
    for (size_t m = 0; m < rows; ++m) {
        feed_back_row(m, symbols + m * columns);
    }
}

void workspace::feed_back_decisions()
{
    for (size_t m = 0; m < rows; ++m) {
        gr_complex* const symbols = &result.symbols[m * columns];
        kernels().slice(floats(&result.estimates[m * columns]),
                        floats(symbols),
                        2 * columns,
                        constellation.axis());
        feed_back_row(m, symbols);
    }
}

float workspace::decide_from(llr_planes<const byte_llr> llrs,
                             bool hard,
                             gr_complex* means) const
{
    const double variance = kernels().level_means(
        llrs, hard, constellation.axis(), floats(means), 2 * frame.symbols());
    return static_cast<float>(variance / static_cast<double>(frame.symbols()));
}

void workspace::add_signal(const std::vector<gr_complex>& symbols)
{
    // Withdrawing a feedback that was never cancelled puts its signal in.
    std::copy(symbols.begin(), symbols.end(), feedback.begin());
    std::fill(result.symbols.begin(), result.symbols.end(), gr_complex());
    feed_back(result.symbols.data());
    known.fill(feedback.data(), corner());
}

const gr_complex* workspace::likely_symbols()
{
    // Wrong decisions hide part of the error.
    constexpr float error_per_scatter = 1.5F;
    const float* const estimates = floats(result.estimates.data());
    const size_t count = 2 * frame.symbols();
    const float scatter =
        kernels().slicing_error(estimates, count, constellation.axis()) /
        static_cast<float>(data_symbols());
    kernels().decide_soft(estimates,
                          floats(result.symbols.data()),
                          count,
                          constellation.axis(),
                          std::max({ error_per_scatter * scatter, noise_var, 1e-9F }));
    known.fill(result.symbols.data());
    return result.symbols.data();
}

void workspace::finish()
{
    kernels().slice(floats(result.estimates.data()),
                    floats(result.symbols.data()),
                    2 * frame.symbols(),
                    constellation.axis());
    for (size_t m = 0; m < std::min(rows, snr_rows()); ++m) {
        feed_back_row(m, &result.symbols[m * columns]);
    }
    measure_snr();
}

// Unless blocks spill, the residual's first rows depend on no later symbols, so they can
// stand for all.
size_t workspace::snr_rows() const
{
    return guard.spills() ? rows
                          : std::min<size_t>(frame.delay_bins(), snr_samples / columns);
}

void workspace::measure_snr()
{
    const double noise = guard.spills() ? residual_power()
                                        : residual.energy(snr_rows()) /
                                              static_cast<double>(snr_rows() * columns);
    result.snr_db = 10 * std::log10(taps.mean_power() / std::max(noise, 1e-20));
}

size_t workspace::kept_samples() const
{
    return guard.is_prefix ? frame.symbols() : frame.samples();
}

double workspace::residual_power() const
{
    return residual.energy() / static_cast<double>(kept_samples());
}

} // namespace gr::otfs
