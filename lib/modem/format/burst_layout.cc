// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/burst_layout.h"

#include "dsp/checks.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs {
namespace {

constexpr size_t least_header_symbols = 160;

size_t preamble_part(size_t rows, size_t columns)
{
    // Long blocks need a finer carrier estimate, since their pilots are further apart.
    size_t part = rows * columns < 16384 ? 128 : 256;
    while (2 * part < rows) {
        part *= 2;
    }
    return part;
}

size_t header_blocks_of(const modem_config& modem)
{
    require_valid(modem);
    return (least_header_symbols - 1) / (modem.delay_bins - modem.null_rows) + 1;
}

} // namespace

void require_valid(const modem_config& modem)
{
    in_range("null_rows", modem.null_rows, 24, 1024);
    in_range("delay_bins", modem.delay_bins, modem.null_rows + 16, 8192);
    in_range("doppler_bins", modem.doppler_bins, 16, 2048);
    in_range(
        "delay_bins * doppler_bins", modem.delay_bins * modem.doppler_bins, 1, 1 << 20);
    in_range("samples_per_symbol", modem.samples_per_symbol, 2, 8);
    in_range("sample_rate", modem.sample_rate, 1.0, 1e10);
}

burst_layout::burst_layout(const modem_config& config)
    : block_layout(
          block_layout::with_pilots(config.delay_bins,
                                    config.null_rows,
                                    header_blocks_of(config) + config.doppler_bins)),
      modem(config),
      part(preamble_part(rows, modem.doppler_bins)),
      // A word for each geometry, so that a receiver with the wrong one can say so.
      word_seed(
          ((uint64_t{ rows } * 4099 + modem.doppler_bins) * 1031 + modem.null_rows) %
          0x7FFFFFFF),
      header_blocks(blocks - modem.doppler_bins),
      body_start(word_end() + window),
      sounded(body_start - window / 2, body_start + body + window / 2),
      max_drift(std::min(max_clock_offset * static_cast<double>(body),
                         static_cast<double>(window) / 4)),
      symbols(body_start + body + window + window / 4 + tail_margin)
{
}

std::vector<gr_complex> burst_layout::preamble() const
{
    std::vector<gr_complex> result(2 * part);
    for (size_t i = 0; i < result.size(); ++i) {
        const auto place = static_cast<double>(i % period);
        const bool negated = i >= part && i / period % 2 == 1;
        result[i] =
            gr_complex(std::polar(1.0, M_PI * (place * place / period + negated)));
    }
    const std::vector<gr_complex> word = sync_word();
    result.insert(result.end(), word.begin(), word.end());
    return result;
}

std::vector<gr_complex> burst_layout::sync_word() const
{
    return qpsk_of(gold_sequence(word_seed, 2 * part), 1);
}

double burst_layout::mean_power() const
{
    if (!has_pilots()) {
        return 1;
    }
    const double energy =
        static_cast<double>(body_start - pulse_reach - window + ending) +
        static_cast<double>(blocks) * (static_cast<double>(data_rows) + pilot_power);
    return energy / static_cast<double>(symbols);
}

frame_config burst_layout::header_frame() const
{
    return frame_config(
        modem.delay_bins, static_cast<int>(header_blocks), modem.null_rows, 4);
}

} // namespace gr::otfs
