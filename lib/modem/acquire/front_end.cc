// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/acquire/front_end.h"

#include "dsp/checks.h"
#include "dsp/limiter.h"

namespace gr::otfs {
namespace {

constexpr double max_rate_ratio = 1024;
constexpr double max_converted_burst = 1U << 26U; // samples: 512 MiB
// In symbols. The notch at DC then takes a 131072th of the signal, which is -51 dB.
constexpr double dc_memory = 1U << 17U;

//! A filter that passes the signal at any carrier offset that the receiver follows.
rate_converter converter_for(const modem_config& modem, double from, double to)
{
    const double pass = modem.bandwidth_hz() / 2 + modem.max_carrier_offset_hz();
    // It stops the nearest image or alias. At the lowest rates those touch the signal;
    // then the matched filter finishes the job, and this one stays under 25 symbols long.
    const double stop =
        std::max(std::min(from, to) - pass, pass + 0.2 * modem.symbol_rate());
    return { from / to, pass / from, stop / from };
}

} // namespace

iq_tuning checked_tuning(const burst_layout& layout,
                         std::optional<double> iq_rate,
                         std::optional<double> iq_offset)
{
    const modem_config& modem = layout.modem;
    const double most =
        modem.sample_rate *
        std::min(max_rate_ratio,
                 max_converted_burst / static_cast<double>(layout.samples()));
    const iq_tuning tuning{
        iq_rate.value_or(modem.sample_rate),
        in_range("iq_offset", iq_offset.value_or(0), -most / 2, most / 2)
    };
    const double least = modem.min_iq_rate(tuning.offset);
    if (!(tuning.rate >= least)) {
        refuse("iq_rate is ",
               tuning.rate,
               " Hz, too low for a signal ",
               modem.bandwidth_hz(),
               " Hz wide",
               tuning.offset == 0 ? ""
                                  : text(" at an iq_offset of ", tuning.offset, " Hz"),
               "; it must be at least ",
               std::ceil(least));
    }
    in_range("iq_rate", tuning.rate, least, most);
    return tuning;
}

down_converter::down_converter(const modem_config& modem,
                               iq_tuning tuning,
                               size_t antennas)
    : d_modem(modem), d_tuning(tuning), d_antennas(antennas)
{
    restart(tuning.offset);
}

void down_converter::restart(double offset)
{
    finish();
    d_tuning.offset = offset;
    for (antenna& own : d_antennas) {
        own.dc = dc_tracker(dc_memory * d_tuning.rate / d_modem.symbol_rate());
        own.oscillator = mixer(-two_pi * offset / d_tuning.rate);
        // Also at the link's own rate, since a shift moves the radio's DC beside the
        // signal.
        if (!own.converter && (d_tuning.rate != d_modem.sample_rate || offset != 0)) {
            own.converter = converter_for(d_modem, d_tuning.rate, d_modem.sample_rate);
        }
    }
}

antenna_spans down_converter::process(antenna_spans streams)
{
    for (size_t i = 0; i < streams.size(); ++i) {
        streams[i] = process(d_antennas[i], streams[i].samples, streams[i].count);
    }
    return streams;
}

sample_span down_converter::process(antenna& own, const gr_complex* in, size_t count)
{
    if (!own.converter) {
        return { in, count, 0 };
    }
    // At the centre, later stages remove DC burst by burst. Elsewhere it would be a tone.
    if (d_tuning.offset != 0) {
        d_shifted.resize(count);
        for (size_t done = 0, run = 0; done < count; done += run) {
            run = std::min(count - done, own.dc.room());
            own.oscillator.process(in + done, &d_shifted[done], run, own.dc.value());
            own.dc.update(in + done, run);
        }
        in = d_shifted.data();
    }
    own.out.clear();
    own.converter->process(in, count, own.out);
    return { own.out.data(), own.out.size(), 0 };
}

antenna_spans down_converter::finish()
{
    antenna_spans rest;
    for (antenna& own : d_antennas) {
        own.out.clear();
        if (own.converter) {
            own.converter->finish(own.out);
        }
        rest.push_back({ own.out.data(), own.out.size(), 0 });
    }
    return rest;
}

up_converter::up_converter(const modem_config& modem, iq_tuning tuning)
{
    if (tuning.rate != modem.sample_rate) {
        d_converter = converter_for(modem, modem.sample_rate, tuning.rate);
    }
    if (tuning.offset != 0) {
        d_mixer.emplace(two_pi * tuning.offset / tuning.rate);
    }
}

size_t up_converter::convert(std::vector<gr_complex>& burst)
{
    // A burst begins and ends in silence, so each can be filtered alone.
    if (d_converter) {
        d_out.clear();
        d_converter->process(burst.data(), burst.size(), d_out);
        d_converter->finish(d_out);
        burst.swap(d_out);
    }
    if (d_mixer) {
        d_mixer->process(burst.data(), burst.data(), burst.size());
    }
    return d_converter || d_mixer ? limit_to_full_scale(burst.data(), burst.size()) : 0;
}

} // namespace gr::otfs
