// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsp/checks.h"
#include "dsp/pulse_shapes.h"
#include "fec/frame_code.h"
#include "modem/format/burst_layout.h"
#include "packet/packets.h"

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

size_t frame_bytes(const modem_config& modem, int qam, const std::string& code_rate)
{
    return frame_code(modem.frame(qam), parse_packet_rate(code_rate)).info_bits() / 8;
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
    return burst_layout(*this).symbols * samples_per_symbol;
}

size_t modem_config::payload_bytes(int qam, const std::string& code_rate) const
{
    return std::min(frame_bytes(*this, qam, code_rate) - packet_overhead_bytes,
                    max_packet_bytes);
}

double modem_config::bit_rate(int qam, const std::string& code_rate) const
{
    const auto bytes = static_cast<double>(frame_bytes(*this, qam, code_rate));
    const auto payload = static_cast<double>(payload_bytes(qam, code_rate));
    const double useful = bytes * payload / (payload + packet_overhead_bytes);
    return 8 * useful * sample_rate / static_cast<double>(burst_samples());
}

double modem_config::bandwidth_hz() const { return (1 + roll_off) * symbol_rate(); }

double modem_config::min_iq_rate(double iq_offset) const
{
    return bandwidth_hz() + 2 * std::abs(iq_offset);
}

double modem_config::max_delay_s() const
{
    // The pulse needs four taps on each side of a path.
    return static_cast<double>(burst_layout(*this).window - 9) / symbol_rate();
}

double modem_config::max_doppler_hz() const
{
    // The spectrum's two ends must stay apart, and few blocks blur them.
    const auto blocks = static_cast<double>(burst_layout(*this).blocks);
    return std::min(burst_layout::max_doppler, 0.5 - 4 / blocks) * symbol_rate() /
           delay_bins;
}

double modem_config::max_carrier_offset_hz() const
{
    // The preamble check covers one and a half turns in a period.
    return 1.4 * symbol_rate() / burst_layout::period;
}

double modem_config::max_clock_offset_ppm() const
{
    const burst_layout layout(*this);
    return 1e6 * layout.max_drift / static_cast<double>(layout.body);
}

} // namespace gr::otfs
