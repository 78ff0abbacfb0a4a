// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquisition.h"

#include "dsp/elementwise.h"
#include "simd/kernels.h"

namespace gr::otfs {
namespace {

constexpr float largest_sample = 1e15F; // its square still sums in single precision
constexpr float clipping_level = 0.98F;
constexpr size_t samples_at_once = 4096; // stay in cache from one stage to the next

} // namespace

burst_metadata
found_burst::align(burst_aligner& aligner, gr_complex* body, bool has_pulses) const
{
    const burst_timing timing = aligner.align(
        filtered.empty() ? span() : sample_span{ filtered.data(), filtered.size(), 0 },
        fix,
        body,
        has_pulses);
    burst_metadata metadata;
    metadata.start_sample = std::llround(input_origin + timing.start * input_step);
    metadata.carrier_offset_hz = timing.carrier_offset_hz;
    metadata.clock_offset_ppm = timing.clock_offset_ppm;
    metadata.mirrored = fix.is_mirrored;
    metadata.gaps = gaps;
    metadata.cut_bursts = cut_bursts;
    return metadata;
}

acquisition::acquisition(const modem_config& modem,
                         std::optional<double> iq_rate,
                         std::optional<double> iq_offset,
                         handler take_burst)
    : d_modem(modem),
      d_take_burst(std::move(take_burst)),
      d_synchronizer(modem, d_statistics, [this](const synchronizer::stretch& found) {
          hand_over(found);
      })
{
    retune(iq_rate, iq_offset);
}

void acquisition::retune(std::optional<double> iq_rate, std::optional<double> iq_offset)
{
    const iq_tuning tuning = checked_tuning(d_modem, iq_rate, iq_offset);
    d_front_end.emplace(d_modem, tuning);
    d_statistics.iq_offset = tuning.offset;
    d_band.reset();
    if (iq_rate && !iq_offset) {
        d_band.emplace(d_modem, tuning.rate);
    }
    d_synchronizer.cut();
    begin_stream(d_position);
}

void acquisition::push(const gr_complex* samples, size_t count)
{
    for (size_t done = 0, run = 0; done < count; done += run) {
        const bool searches = is_searching();
        run = std::min(
            { count - done, samples_at_once, searches ? d_band->room() : count });
        const gr_complex* clean = survey(samples + done, run);
        listen(clean, run);
        if (is_searching()) {
            search_band(clean, run);
        }
        d_position += static_cast<int64_t>(run);
    }
}

//! Counts, and returns the samples with zeros in the place of bad ones.
const gr_complex* acquisition::survey(const gr_complex* samples, size_t count)
{
    double energy = kernels().energy(floats(samples), 2 * count);
    if (!(energy < largest_sample * largest_sample / 2)) {
        d_cleaned.assign(samples, samples + count);
        for (gr_complex& sample : d_cleaned) {
            if (!(std::abs(sample.real()) + std::abs(sample.imag()) < largest_sample)) {
                sample = 0;
                ++d_statistics.bad_samples;
            }
        }
        samples = d_cleaned.data();
        energy = kernels().energy(floats(samples), 2 * count);
    }
    d_statistics.clipped_samples += kernels().count_peaks(samples, count, clipping_level);
    d_statistics.samples += count;
    d_energy += energy;
    return samples;
}

void acquisition::search_band(const gr_complex* samples, size_t count)
{
    const std::optional<band_search::sighting> found = d_band->push(samples, count);
    if (found && std::abs(found->offset - d_statistics.iq_offset) >
                     d_modem.max_carrier_offset_hz()) {
        listen_from(found->samples.first, found->offset);
        listen(found->samples.samples, found->samples.count);
    }
}

void acquisition::listen(const gr_complex* samples, size_t count)
{
    const sample_span converted = d_front_end->process(samples, count);
    d_synchronizer.push(converted.samples, converted.count);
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
    if (d_band) {
        d_band->restart(first);
    }
}

void acquisition::hand_over(const synchronizer::stretch& found)
{
    const auto take = [&](sample_span from, std::vector<gr_complex>& to) {
        to.assign(from.samples, from.samples + from.count);
        if (found.fix.is_mirrored) {
            conjugate(to.data(), to.data(), to.size());
        }
    };
    take(found.raw, d_burst.samples);
    take(found.filtered, d_burst.filtered);
    const double sign = found.fix.is_mirrored ? -1 : 1;
    const auto first = static_cast<double>(found.raw.first);
    d_burst.interferer = found.interferer;
    d_burst.fix = found.fix;
    d_burst.fix.middle -= first;
    d_burst.fix.carrier_offset *= sign;
    d_burst.input_step = d_front_end->step();
    d_burst.input_origin = static_cast<double>(d_origin) + first * d_burst.input_step;
    d_burst.mixer_step = sign * d_front_end->mixer_step();
    d_burst.mixer_phase = std::remainder(first * d_burst.mixer_step, two_pi);
    d_burst.gaps = d_statistics.gaps;
    d_burst.cut_bursts = d_statistics.cut_bursts;
    d_take_burst(d_burst);
}

void acquisition::finish()
{
    const sample_span rest = d_front_end->finish();
    d_synchronizer.push(rest.samples, rest.count);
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
    if (d_energy > 0) {
        result.level_dbfs =
            std::max(10 * std::log10(d_energy / static_cast<double>(result.samples)),
                     result.level_dbfs);
    }
    return result;
}

} // namespace gr::otfs
