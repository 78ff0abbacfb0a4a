// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "modem/format/burst_plan.h"
#include "packet/packet_queue.h"

#include <gnuradio/otfs/encoder.h>
#include <gnuradio/otfs/modem_config.h>

namespace gr::otfs {

namespace {

static_assert(modem_config::max_packet_bytes == max_packet_bytes);

struct profile_entry {
    const char* name;
    int delay_bins;
    int doppler_bins;
    int null_rows;
    double sample_rate;
};

constexpr std::array<profile_entry, 3> profile_table = {
    { { "standard", 256, 64, 48, 3.84e6 },
      { "wideband", 512, 128, 96, 15.36e6 },
      { "low_latency", 128, 16, 40, 3.84e6 } }
};

burst_plan plan_of(const modem_config& modem, int qam, const std::string& code_rate)
{
    return { modem, packet_mode(modem, qam, code_rate) };
}

//! Its geometry as that of format 1.
burst_layout profile_layout(modem_config modem)
{
    modem.air_format = 1;
    modem.tolerated_delay_s = modem.tolerated_doppler_hz = {};
    return modem;
}

} // namespace

std::vector<std::string> profiles() { return names_in(profile_table); }

modem_config::modem_config(const std::string& profile)
{
    const profile_entry& entry =
        profile_table[index_in(profile_table, "profile", profile)];
    delay_bins = entry.delay_bins;
    doppler_bins = entry.doppler_bins;
    null_rows = entry.null_rows;
    sample_rate = entry.sample_rate;
}

frame_config modem_config::frame(int qam) const
{
    require_valid(*this);
    return frame_config(delay_bins, doppler_bins, null_rows, qam);
}

size_t modem_config::burst_samples() const
{
    if (air_format == 1) {
        return burst_layout(*this).samples();
    }
    require_valid(*this);
    size_t most = 0;
    for (const int qam : { 4, 16, 64, 256 }) {
        for (const std::string& rate : code_rates(air_format)) {
            most = std::max(most, plan_of(*this, qam, rate).longest().samples());
        }
    }
    return most;
}

double
modem_config::airtime_s(size_t packet_bytes, int qam, const std::string& code_rate) const
{
    require_packet_size(packet_bytes);
    const burst_plan plan = plan_of(*this, qam, code_rate);
    const size_t record = packet_bytes + packet_overhead_bytes - fragment_overhead_bytes;
    const size_t room = plan.frame_bytes() - fragment_overhead_bytes;
    const size_t full_bursts = (record - 1) / room;
    const size_t rest = record - full_bursts * room + fragment_overhead_bytes;
    return static_cast<double>(full_bursts * plan.longest().samples() +
                               plan.layout_for(rest).samples()) /
           sample_rate;
}

size_t modem_config::payload_bytes(int qam, const std::string& code_rate) const
{
    return std::min(plan_of(*this, qam, code_rate).frame_bytes() - packet_overhead_bytes,
                    max_packet_bytes);
}

double modem_config::bit_rate(int qam, const std::string& code_rate) const
{
    const burst_plan plan = plan_of(*this, qam, code_rate);
    const auto bytes = static_cast<double>(plan.frame_bytes());
    const auto payload = static_cast<double>(payload_bytes(qam, code_rate));
    const double useful = bytes * payload / (payload + packet_overhead_bytes);
    return 8 * useful * sample_rate / static_cast<double>(plan.longest().samples());
}

double modem_config::bandwidth_hz() const
{
    return (1 + pulse_of(air_format).roll_off) * symbol_rate();
}

double modem_config::min_iq_rate(double iq_offset) const
{
    return bandwidth_hz() + 2 * std::abs(iq_offset);
}

double modem_config::max_delay_s() const
{
    // The pulse needs four taps on each side of a path.
    return tolerated_delay_s.value_or(
        static_cast<double>(profile_layout(*this).window - 9) / symbol_rate());
}

double modem_config::max_doppler_hz() const
{
    // The spectrum's two ends must stay apart, and few blocks blur them.
    const auto blocks = static_cast<double>(profile_layout(*this).blocks);
    return tolerated_doppler_hz.value_or(
        std::min(burst_layout::max_doppler, 0.5 - 4 / blocks) * symbol_rate() /
        delay_bins);
}

double modem_config::max_carrier_offset_hz() const
{
    // The preamble check covers one and a half turns in a period.
    return 1.4 * symbol_rate() / burst_layout::period;
}

double modem_config::max_clock_offset_ppm() const
{
    const burst_layout layout(*this);
    return 1e6 * (air_format == 1 ? layout.max_drift / static_cast<double>(layout.body)
                                  : burst_layout::max_clock_offset);
}

} // namespace gr::otfs
