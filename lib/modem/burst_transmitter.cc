// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "modem/acquire/front_end.h"
#include "modem/format/burst_builder.h"
#include "modem/format/pattern_bursts.h"
#include "modem/format/pulse.h"
#include "packet/packet_queue.h"

#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs {

struct burst_transmitter::impl {
    impl(const modem_config& modem, const transmitter_config& settings)
        : config(settings),
          builder(modem, { config.qam, parse_packet_rate(config.code_rate) }),
          shaper(modem, config.backoff_db),
          front_end(modem, checked_tuning(modem, config.iq_rate, config.iq_offset)),
          symbols(builder.layout().symbols)
    {
    }

    const std::vector<gr_complex>& modulate(uint32_t sequence, const uint8_t* bytes)
    {
        builder.build(sequence, bytes, symbols.data());
        samples.resize(builder.layout().modem.burst_samples());
        statistics.limited_samples += shaper.shape(symbols, samples.data());
        statistics.limited_samples += front_end.convert(samples);
        ++statistics.frames;
        return samples;
    }

    void append_burst(std::vector<gr_complex>& out)
    {
        frame.resize(builder.frame_bytes());
        queue.fill(frame);
        statistics.packets = queue.sent_packets();
        modulate(statistics.frames, frame.data());
        out.insert(out.end(), samples.begin(), samples.end());
    }

    transmitter_config config;
    packet_queue queue;
    pattern_bursts pattern;
    burst_builder builder;
    pulse_shaper shaper;
    up_converter front_end;
    std::vector<uint8_t> frame;
    std::vector<gr_complex> symbols;
    std::vector<gr_complex> samples;
    transmitter_statistics statistics;
};

burst_transmitter::burst_transmitter(const modem_config& modem,
                                     const transmitter_config& config)
    : d_impl(std::make_unique<impl>(modem, config))
{
}

burst_transmitter::~burst_transmitter() = default;
burst_transmitter::burst_transmitter(burst_transmitter&& other) noexcept = default;
burst_transmitter&
burst_transmitter::operator=(burst_transmitter&& other) noexcept = default;

std::vector<gr_complex> burst_transmitter::push(const std::vector<uint8_t>& packet)
{
    d_impl->queue.add(packet);
    std::vector<gr_complex> out;
    while (d_impl->queue.fills(frame_bytes())) {
        d_impl->append_burst(out);
    }
    return out;
}

std::vector<gr_complex> burst_transmitter::flush()
{
    std::vector<gr_complex> out;
    while (!d_impl->queue.is_empty()) {
        d_impl->append_burst(out);
    }
    return out;
}

std::vector<gr_complex> burst_transmitter::pattern()
{
    const auto number = static_cast<uint32_t>(d_impl->statistics.frames);
    return modulate(number, d_impl->pattern.frame(number, frame_bytes()));
}

const transmitter_config& burst_transmitter::config() const { return d_impl->config; }

void burst_transmitter::set_config(const transmitter_config& config)
{
    impl& self = *d_impl;
    const modem_config& modem = self.builder.layout().modem;
    const iq_tuning tuning = checked_tuning(modem, config.iq_rate, config.iq_offset);
    backed_off_amplitude(config.backoff_db);
    self.builder.set_mode({ config.qam, parse_packet_rate(config.code_rate) });
    if (config.backoff_db != self.config.backoff_db) {
        self.shaper = pulse_shaper(modem, config.backoff_db);
    }
    if (config.iq_rate != self.config.iq_rate ||
        config.iq_offset != self.config.iq_offset) {
        self.front_end = up_converter(modem, tuning);
    }
    self.config = config;
}

transmitter_statistics burst_transmitter::statistics() const
{
    return d_impl->statistics;
}

size_t burst_transmitter::frame_bytes() const { return d_impl->builder.frame_bytes(); }

const std::vector<gr_complex>&
burst_transmitter::modulate(uint32_t sequence, const std::vector<uint8_t>& frame)
{
    require_size("frame", frame.size(), frame_bytes());
    return d_impl->modulate(sequence, frame.data());
}

std::vector<gr_complex> transmit(const modem_config& modem,
                                 const std::vector<std::vector<uint8_t>>& packets,
                                 const transmitter_config& config)
{
    burst_transmitter transmitter(modem, config);
    std::vector<gr_complex> out;
    const auto append = [&](const std::vector<gr_complex>& bursts) {
        out.insert(out.end(), bursts.begin(), bursts.end());
    };
    for (const std::vector<uint8_t>& packet : packets) {
        append(transmitter.push(packet));
    }
    append(transmitter.flush());
    return out;
}

} // namespace gr::otfs
