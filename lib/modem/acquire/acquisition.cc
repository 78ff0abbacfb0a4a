// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/acquisition.h"

#include "dsp/elementwise.h"

namespace gr::otfs {
namespace {

constexpr size_t samples_at_once = 4096; // stay in cache from one stage to the next
// Of a burst's samples. Zeros in their place distort it by as much.
constexpr double tolerable_bad_fraction = 1e-3;

} // namespace

acquisition::acquisition(const std::vector<burst_layout>& layouts,
                         size_t antennas,
                         std::optional<double> iq_rate,
                         std::optional<double> iq_offset,
                         handler take_burst,
                         synchronizer::head_handler read_head)
    : d_layouts(layouts),
      d_checks(antennas),
      d_synchronizer(
          layouts,
          antennas,
          d_statistics,
          [this, take = std::move(take_burst)](found_burst& burst) {
              complete(burst);
              take(burst);
          },
          [this, read = std::move(read_head)](found_burst& head) {
              complete(head);
              return read(head);
          })
{
    retune(iq_rate, iq_offset);
}

void acquisition::retune(std::optional<double> iq_rate, std::optional<double> iq_offset)
{
    const burst_layout& usual = d_layouts.front();
    const iq_tuning tuning = checked_tuning(usual, iq_rate, iq_offset);
    d_front_end.emplace(usual.modem, tuning, antennas());
    const size_t longest = std::max(usual.symbols, packet_geometry::most_symbols);
    d_memory = std::llround(2 * static_cast<double>(longest) * tuning.rate /
                            usual.modem.symbol_rate());
    d_statistics.iq_offset = tuning.offset;
    for (input_check& check : d_checks) {
        check.set_rate(tuning.rate);
    }
    d_band.reset();
    if (iq_rate && !iq_offset) {
        d_band.emplace(d_layouts, tuning.rate, antennas());
    }
    d_synchronizer.cut();
    begin_stream(d_position);
}

void acquisition::push(const by_antenna<const gr_complex*>& samples, size_t count)
{
    for (size_t done = 0, run = 0; done < count; done += run) {
        const bool searches = is_searching();
        run = std::min(
            { count - done, samples_at_once, searches ? d_band->room() : count });
        antenna_spans clean;
        for (input_check& check : d_checks) {
            check.forget_before(d_position - d_memory);
            clean.push_back(check.clean({ samples[clean.size()] + done, run, d_position },
                                        d_statistics));
        }
        d_statistics.samples += run;
        listen(clean);
        if (is_searching()) {
            search_band(clean);
        }
        d_position += static_cast<int64_t>(run);
    }
}

void acquisition::search_band(const antenna_spans& samples)
{
    const std::optional<band_search::sighting> found = d_band->push(samples);
    if (found && std::abs(found->offset - d_statistics.iq_offset) >
                     d_layouts.front().modem.max_carrier_offset_hz()) {
        listen_from(found->samples.front().first, found->offset);
        listen(found->samples);
    }
}

void acquisition::listen(const antenna_spans& samples)
{
    d_synchronizer.push(d_front_end->process(samples));
}

void acquisition::listen_from(int64_t first, double offset)
{
    d_origin = first;
    d_statistics.iq_offset = offset;
    d_front_end->restart(offset);
    d_synchronizer.restart();
}

void acquisition::begin_stream(int64_t first)
{
    d_position = first;
    listen_from(first, d_statistics.iq_offset);
    for (input_check& check : d_checks) {
        check.restart();
    }
    if (d_band) {
        d_band->restart(first);
    }
}

void acquisition::complete(found_burst& burst) const
{
    for (size_t i = 0; i < antennas() && burst.fix.is_mirrored; ++i) {
        gr_complex* const samples = burst.memory[i].at(burst.extent.first);
        conjugate(samples, samples, burst.spans()[i].count);
    }
    const double sign = burst.fix.is_mirrored ? -1 : 1;
    const auto first = static_cast<double>(burst.extent.first);
    burst.fix.carrier_offset *= sign;
    burst.input_step = d_front_end->step();
    burst.input_origin = static_cast<double>(d_origin) + first * burst.input_step;
    burst.mixer_step = sign * d_front_end->mixer_step();
    burst.mixer_phase = std::remainder(first * burst.mixer_step, two_pi);
    burst.gaps = d_statistics.gaps;
    burst.cut_bursts = d_statistics.cut_bursts;
    silence_broken_antennas(burst);
}

//! The holes in one antenna's samples would spoil every beam that it is part of. A stuck
//! antenna has no noise, so the filters' rounding would pass for the best signal.
void acquisition::silence_broken_antennas(found_burst& burst) const
{
    const auto begin = static_cast<int64_t>(burst.input_origin);
    const int64_t end =
        begin + std::llround(burst.input_step * static_cast<double>(burst.extent.second -
                                                                    burst.extent.first));
    std::vector<double> fractions;
    fractions.reserve(d_checks.size());
    for (const input_check& check : d_checks) {
        fractions.push_back(check.bad_fraction(begin, end));
    }
    const double least = *std::min_element(fractions.begin(), fractions.end());
    for (size_t i = 0; i < antennas(); ++i) {
        if (fractions[i] > 2 * least + tolerable_bad_fraction) {
            std::fill_n(burst.memory[i].at(burst.extent.first),
                        burst.spans()[i].count,
                        gr_complex());
        }
    }
}

void acquisition::finish()
{
    // The band's search looks further ahead than a short burst lasts.
    const std::vector<gr_complex> silence(is_searching() ? d_band->lookahead() : 0);
    for (size_t done = 0, run = 0; done < silence.size(); done += run) {
        run = std::min(silence.size() - done, d_band->room());
        search_band(antenna_spans(antennas(), { silence.data(), run, 0 }));
    }
    d_synchronizer.push(d_front_end->finish());
    d_synchronizer.finish();
    begin_stream(0);
}

void acquisition::restart()
{
    d_synchronizer.cut();
    begin_stream(0);
}

void acquisition::mark_gap()
{
    ++d_statistics.gaps;
    d_synchronizer.cut();
}

input_statistics acquisition::statistics() const
{
    input_statistics result = d_statistics;
    for (const input_check& check : d_checks) {
        result.level_dbfs = std::max(result.level_dbfs, check.level_dbfs());
        result.recent_level_dbfs =
            std::max(result.recent_level_dbfs, check.recent_level_dbfs());
    }
    return result;
}

} // namespace gr::otfs
