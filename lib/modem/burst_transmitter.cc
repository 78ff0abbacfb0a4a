// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "dsp/lru_cache.h"
#include "modem/acquire/front_end.h"
#include "modem/format/burst_builder.h"
#include "modem/format/burst_plan.h"
#include "modem/format/pattern_bursts.h"
#include "modem/format/pulse.h"
#include "packet/packet_queue.h"

#include <gnuradio/otfs/burst_transmitter.h>

namespace gr::otfs {

namespace {

//! insert() would copy value by value.
void extend(std::vector<gr_complex>& out, const std::vector<gr_complex>& more)
{
    out.resize(out.size() + more.size());
    copy_samples(more.data(), out.data() + out.size() - more.size(), more.size());
}

} // namespace

struct burst_transmitter::impl {
    impl(const modem_config& link, const transmitter_config& settings)
        : modem(link),
          config(settings),
          mode(packet_mode(modem, config.qam, config.code_rate)),
          plan(modem, config),
          shaper(plan.longest(), config.backoff_db),
          front_end(modem, checked_tuning(modem, config.iq_rate, config.iq_offset))
    {
    }

    const std::vector<gr_complex>& modulate(uint32_t sequence,
                                            const std::vector<uint8_t>& bytes)
    {
        const burst_layout& layout = plan.layout_for(bytes.size());
        symbols.resize(layout.symbols);
        builders.get({ layout, mode }, layout.cache_weight(), layout, mode)
            .build(sequence, bytes, symbols.data());
        samples.resize(layout.samples());
        shaper.set_layout(layout);
        statistics.limited_samples += shaper.shape(symbols, samples.data());
        statistics.limited_samples += front_end.convert(samples);
        statistics.samples += samples.size();
        ++statistics.frames;
        return samples;
    }

    void append_burst(std::vector<gr_complex>& out)
    {
        frame.resize(plan.frame_bytes());
        queue.fill(frame);
        statistics.packets = queue.sent_packets();
        modulate(statistics.frames, frame);
        extend(out, samples);
    }

    modem_config modem;
    transmitter_config config;
    payload_mode mode;
    burst_plan plan;
    packet_queue queue;
    pattern_bursts pattern;
    // A link goes back and forth between modes, and each is slow to make.
    lru_cache<std::pair<burst_layout, payload_mode>, burst_builder> builders{
        burst_layout::cache_capacity
    };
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
    const modem_config& modem = self.modem;
    const iq_tuning tuning = checked_tuning(modem, config.iq_rate, config.iq_offset);
    backed_off_amplitude(config.backoff_db);
    if (const payload_mode mode = packet_mode(modem, config.qam, config.code_rate);
        !(mode == self.mode) || config.max_delay_s != self.config.max_delay_s ||
        config.max_doppler_hz != self.config.max_doppler_hz) {
        self.plan = burst_plan(modem, config);
        self.mode = mode;
    }
    if (config.backoff_db != self.config.backoff_db) {
        self.shaper = pulse_shaper(self.plan.longest(), config.backoff_db);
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

size_t burst_transmitter::frame_bytes() const { return d_impl->plan.frame_bytes(); }

const std::vector<gr_complex>&
burst_transmitter::modulate(uint32_t sequence, const std::vector<uint8_t>& frame)
{
    if (d_impl->modem.air_format == 1 || frame.size() > frame_bytes()) {
        require_size("frame", frame.size(), frame_bytes());
    }
    return d_impl->modulate(sequence, frame);
}

void burst_transmitter::modulate(uint32_t sequence,
                                 const std::vector<uint8_t>& frame,
                                 std::vector<gr_complex>& burst)
{
    modulate(sequence, frame);
    burst.swap(d_impl->samples);
}

std::vector<gr_complex> transmit(const modem_config& modem,
                                 const std::vector<std::vector<uint8_t>>& packets,
                                 const transmitter_config& config)
{
    burst_transmitter transmitter(modem, config);
    std::vector<gr_complex> out;
    for (const std::vector<uint8_t>& packet : packets) {
        extend(out, transmitter.push(packet));
    }
    extend(out, transmitter.flush());
    return out;
}

} // namespace gr::otfs
