// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/burst_layout.h"

#include "dsp/checks.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace gr::otfs {
namespace {

constexpr size_t least_header_symbols = 160;
constexpr double max_clock_offset = 100e-6;
// With the window and the drift, this lets a receiver finish without any later sample.
constexpr size_t tail_margin = 128;

const modem_config& checked(const modem_config& modem)
{
    require_valid(modem);
    return modem;
}

size_t preamble_part(size_t rows, size_t columns)
{
    // Long blocks need a finer carrier estimate, since their pilots are further apart.
    size_t part = rows * columns < 16384 ? 128 : 256;
    while (2 * part < rows) {
        part *= 2;
    }
    return part;
}

std::vector<gr_complex> qpsk_of(const std::vector<uint8_t>& bits, float power)
{
    const float level = std::sqrt(power / 2);
    std::vector<gr_complex> symbols(bits.size() / 2);
    for (size_t i = 0; i < symbols.size(); ++i) {
        symbols[i] = { bits[2 * i] != 0 ? -level : level,
                       bits[2 * i + 1] != 0 ? -level : level };
    }
    return symbols;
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
    : modem(checked(config)),
      rows(modem.delay_bins),
      data_rows(rows - modem.null_rows),
      window(modem.null_rows / 2),
      pilot_row(rows - window),
      part(preamble_part(rows, modem.doppler_bins)),
      header_blocks((least_header_symbols - 1) / data_rows + 1),
      blocks(header_blocks + modem.doppler_bins),
      body(blocks * rows),
      body_start(pulse_reach + 3 * part + window),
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
    // A word for each geometry, so that a receiver with the wrong one can say so.
    const uint64_t geometry =
        (uint64_t{ rows } * 4099 + modem.doppler_bins) * 1031 + modem.null_rows;
    return qpsk_of(gold_sequence(geometry % 0x7FFFFFFF, 2 * part), 1);
}

std::vector<gr_complex> burst_layout::pilots() const
{
    return qpsk_of(gold_sequence(sequence_use::pilots, 2 * blocks), pilot_power);
}

frame_config burst_layout::header_frame() const
{
    return frame_config(
        modem.delay_bins, static_cast<int>(header_blocks), modem.null_rows, 4);
}

std::vector<uint8_t> gold_sequence(uint32_t c_init, size_t count)
{
    constexpr size_t skipped = 1600;
    std::vector<uint8_t> bits(count);
    uint32_t x1 = 1;
    uint32_t x2 = c_init;
    for (size_t n = 0; n < skipped + count; ++n) {
        if (n >= skipped) {
            bits[n - skipped] = (x1 ^ x2) & 1U;
        }
        x1 = x1 >> 1U | ((x1 ^ x1 >> 3U) & 1U) << 30U;
        x2 = x2 >> 1U | ((x2 ^ x2 >> 1U ^ x2 >> 2U ^ x2 >> 3U) & 1U) << 30U;
    }
    return bits;
}

void scramble(std::vector<uint8_t>& bits, const std::vector<uint8_t>& sequence)
{
    std::transform(
        bits.begin(), bits.end(), sequence.begin(), bits.begin(), std::bit_xor<>());
}

} // namespace gr::otfs
