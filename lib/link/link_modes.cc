// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/link_modes.h"

#include "dsp/checks.h"
#include "fec/code_rate.h"
#include "link/link_frame.h"
#include "modem/format/burst_plan.h"

#include <algorithm>
#include <array>
#include <utility>

namespace gr::otfs {
namespace {

struct qam_thresholds {
    int qam;
    std::array<double, rate_table.size()> snr_db; // in the order of rate_table
};

// The lowest SNR, in steps of 0.5 dB, at which at least half of the bursts decoded in
// otfs sim --profile standard --channel awgn --qam QAM --code-rate RATE
// and with --air-format 2 for the last four.
constexpr std::array<qam_thresholds, 4> threshold_table = {
    { { 4, { -1, 1.5, 3.5, 4.5, 5.5, -8.5, -6, -4, 6.5 } },
      { 16, { 4, 6.5, 9, 10.5, 11.5, -4, -1.5, 1, 13 } },
      { 64, { 7.5, 11, 14, 16, 17.5, -2, 1.5, 4.5, 18.5 } },
      { 256, { 11, 15.5, 19, 21, 22.5, 0, 3.5, 6.5, 24 } } }
};

// With less, the headers would take most of every burst.
constexpr size_t least_payload_bytes = 2 * link_frame::header_bytes;

//! The same share of a burst is overhead in every mode, as far as choosing one goes.
size_t nominal_bytes(const payload_mode& mode)
{
    return std::lround(0.8 * full_link_burst_symbols * std::log2(1 + mode.least_snr()) /
                       8);
}

} // namespace

std::vector<link_mode> link_modes(const modem_config& modem, const link_config& config)
{
    packet_mode(modem, 4, config.code_rate.value_or("1/2")); // refuses another format's
    std::vector<link_mode> allowed;
    size_t most_bytes = 0;
    for (const qam_thresholds& row : threshold_table) {
        for (size_t i = 0;
             i < (modem.air_format == 1 ? format_1_rates : rate_table.size());
             ++i) {
            const std::string rate = rate_table[i].name;
            if (config.qam.value_or(row.qam) != row.qam ||
                config.code_rate.value_or(rate) != rate) {
                continue;
            }
            const size_t bytes =
                modem.air_format == 1
                    ? modem.payload_bytes(row.qam, rate)
                    : nominal_bytes({ row.qam, static_cast<ldpc_rate>(i) });
            most_bytes = std::max(most_bytes, bytes);
            if (bytes >= least_payload_bytes) {
                allowed.push_back(
                    { row.qam, rate, row.snr_db[i], bytes - link_frame::header_bytes });
            }
        }
    }
    if (allowed.empty()) {
        refuse("a burst holds ",
               most_bytes,
               " bytes; the link needs at least ",
               least_payload_bytes,
               ", so give it a larger frame or a higher qam or code_rate");
    }
    std::sort(allowed.begin(), allowed.end(), [](const auto& a, const auto& b) {
        return std::pair(a.threshold_db, b.room) < std::pair(b.threshold_db, a.room);
    });
    std::vector<link_mode> ladder;
    for (const link_mode& mode : allowed) {
        // Modes with equal bits per symbol differ by rounding, so a step must gain 1/32.
        if (ladder.empty() || mode.room > ladder.back().room + ladder.back().room / 32) {
            ladder.push_back(mode);
        }
    }
    return ladder;
}

} // namespace gr::otfs
