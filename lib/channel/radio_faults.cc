// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/radio_faults.h"

#include "dsp/pulse_shapes.h"

#include <boost/random/uniform_real_distribution.hpp>

namespace gr::otfs {
namespace {

// Radians from one antenna to the next. All other signals come from this one direction.
constexpr double interference_step = two_pi / 3;

void add_imbalance(const fault_config::iq_imbalance& iq,
                   gr_complex* samples,
                   size_t count)
{
    const gr_complex turn(
        std::polar(std::pow(10.0, iq.gain_db / 20), iq.phase_deg * M_PI / 180));
    for (size_t i = 0; i < count; ++i) {
        samples[i].imag(samples[i].imag() * turn.real() +
                        samples[i].real() * turn.imag());
    }
}

//! Rapp's model of a solid-state amplifier, at the usual smoothness of 2.
void saturate(double highest_power, gr_complex* samples, size_t count)
{
    for (size_t i = 0; i < count; ++i) {
        const double drive = std::norm(gr_complexd(samples[i])) / highest_power;
        samples[i] /= static_cast<float>(std::sqrt(std::sqrt(1 + drive * drive)));
    }
}

} // namespace

radio_faults::radio_faults(const fault_settings& settings,
                           uint64_t seed,
                           uint64_t frame,
                           size_t antenna)
    : d_antenna(antenna),
      d_mixer(0),
      d_noise(make_engine(seed, frame, random_stream::noise, antenna)),
      d_phase_steps(make_engine(seed, frame, random_stream::phase_noise)),
      d_band(make_engine(seed, frame, random_stream::band)),
      d_next_channel(make_engine(seed, frame, random_stream::next_channel)),
      d_pulses(make_engine(seed, frame, random_stream::pulses)),
      d_dropouts(make_engine(seed, frame, random_stream::dropouts))
{
    random_engine phases = make_engine(seed, frame, random_stream::tones);
    for (size_t i = 0; i < fault_config::max_tones; ++i) {
        d_tones.emplace_back(
            boost::random::uniform_real_distribution<>(0, two_pi)(phases));
    }
    change(settings);
}

void radio_faults::change(const fault_settings& settings)
{
    if (settings.carrier_offset != d_settings.carrier_offset) {
        const double turns = d_settings.carrier_offset * static_cast<double>(d_mixed);
        d_carrier_phase = std::fmod(d_carrier_phase + two_pi * turns, two_pi);
        d_mixed = 0;
        d_mixer =
            mixer(two_pi * settings.carrier_offset, std::polar(1.0, d_carrier_phase));
    }
    d_settings = settings;
    update_clock_offset();
}

void radio_faults::set_time_compression(double fraction)
{
    d_time_compression = fraction;
    update_clock_offset();
}

void radio_faults::update_clock_offset()
{
    const double offset = d_settings.clock_offset + d_time_compression;
    if (offset == d_clock_offset) {
        return;
    }
    d_origin += static_cast<double>(d_written) * (1 + d_clock_offset);
    d_written = 0;
    d_clock_offset = offset;
    if (!d_resampler) {
        constexpr int phases = 256; // between two samples
        d_resampler.emplace(
            [](double time) { return blackman_sinc(time, reach); }, reach, 1, phases);
    }
}

double radio_faults::power_at(double dbc) const
{
    return d_settings.signal_power * std::pow(10.0, dbc / 10);
}

void radio_faults::transmit(gr_complex* samples, size_t count) const
{
    const fault_config& faults = d_settings.faults;
    if (faults.tx_iq) {
        add_imbalance(*faults.tx_iq, samples, count);
    }
    if (faults.tx_leak_dbc) {
        const auto leak = static_cast<float>(std::sqrt(power_at(*faults.tx_leak_dbc)));
        std::for_each(
            samples, samples + count, [=](gr_complex& value) { value += leak; });
    }
    if (faults.saturation_dbc) {
        saturate(power_at(*faults.saturation_dbc), samples, count);
    }
}

void radio_faults::receive(const gr_complex* in,
                           size_t count,
                           std::vector<gr_complex>& out)
{
    resample(in, count, out);
    d_mixer.process(out.data(), out.data(), out.size());
    d_mixed += out.size();
    add_phase_noise(out);
    if (const auto& dropouts = d_settings.faults.dropouts) {
        const size_t length = std::llround(dropouts->length_s * d_settings.sample_rate);
        d_dropouts.erase(length, dropouts->duty, out.data(), out.size());
    }
    add_interference(out);
    add_noise(d_noise, d_settings.noise_var, out.data(), out.size());
    if (d_settings.faults.rx_iq) {
        add_imbalance(*d_settings.faults.rx_iq, out.data(), out.size());
    }
}

void radio_faults::resample(const gr_complex* in,
                            size_t count,
                            std::vector<gr_complex>& out)
{
    d_input.append(in, count);
    if (d_resampler) {
        const double offset = d_clock_offset;
        const double known = static_cast<double>(d_input.end()) - reach - 1 - d_origin;
        const size_t end =
            std::max(d_written, static_cast<size_t>(std::max(known, 0.0) / (1 + offset)));
        const sample_span input = d_input.span();
        d_resampler->load(input.samples, input.count, input.first);
        out.resize(end - d_written);
        d_resampler->read(d_origin, offset, d_written, out.size(), out.data());
    } else {
        out.assign(in, in + count);
    }
    d_written += out.size();
    d_input.forget_before(d_input.end() - static_cast<int64_t>(4 * reach));
}

void radio_faults::add_phase_noise(std::vector<gr_complex>& samples)
{
    // A Lorentzian line of this width between its half-power points.
    const double variance =
        two_pi * d_settings.faults.phase_noise_hz / d_settings.sample_rate;
    if (variance == 0 && d_phase_error == 0) {
        return;
    }
    boost::random::normal_distribution<double> step(0, std::sqrt(variance));
    for (gr_complex& sample : samples) {
        d_phase_error += step(d_phase_steps);
        sample *= phasor(d_phase_error);
    }
}

void radio_faults::add_interference(std::vector<gr_complex>& samples)
{
    if (d_antenna == 0) {
        return add_sources(samples);
    }
    std::vector<gr_complex> others(samples.size());
    add_sources(others);
    const gr_complex turn = phasor(interference_step * static_cast<double>(d_antenna));
    for (size_t i = 0; i < samples.size(); ++i) {
        samples[i] += turn * others[i];
    }
}

void radio_faults::add_sources(std::vector<gr_complex>& samples)
{
    const fault_config& faults = d_settings.faults;
    const double rate = d_settings.sample_rate;
    for (size_t i = 0; i < faults.tones.size(); ++i) {
        const fault_config::tone& tone = faults.tones[i];
        d_tones[i].add(power_at(tone.dbc),
                       tone.hz / rate,
                       tone.drift_hz_per_s / (rate * rate),
                       samples.data(),
                       samples.size());
    }
    for (const auto& [source, band] :
         { std::pair(&d_band, faults.band),
           std::pair(&d_next_channel, d_settings.next_channel) }) {
        if (band) {
            source->add(power_at(band->dbc),
                        band->hz / rate,
                        band->width_hz / rate,
                        samples.data(),
                        samples.size());
        }
    }
    if (faults.pulses) {
        d_pulses.add(power_at(faults.pulses->dbc),
                     std::llround(faults.pulses->length_s * rate),
                     faults.pulses->duty,
                     samples.data(),
                     samples.size());
    }
}

} // namespace gr::otfs
