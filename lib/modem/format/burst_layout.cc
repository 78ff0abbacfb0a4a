// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/burst_layout.h"

#include "dsp/checks.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs {
namespace {

constexpr size_t least_header_symbols = 160;
// The short head, and eight blocks of 40 rows.
constexpr size_t least_packet_symbols = 1191;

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
    if (in_range("air_format", modem.air_format, 1, 2) == 1) {
        if (modem.tolerated_delay_s || modem.tolerated_doppler_hz) {
            refuse(modem.tolerated_delay_s ? "max_delay_s" : "max_doppler_hz",
                   " is given, and air_format is 1, whose profile sets that; only "
                   "air_format 2 takes it");
        }
        return;
    }
    const double rate = modem.symbol_rate();
    const double delay_s = in_range(
        "max_delay_s", modem.max_delay_s(), 0.0, packet_geometry::most_delay() / rate);
    in_range("max_doppler_hz (at this max_delay_s)",
             modem.max_doppler_hz(),
             0.0,
             std::floor(packet_geometry::most_doppler(delay_s * rate) * rate));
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
      header_start(word_end() + window),
      header_blocks(blocks - modem.doppler_bins),
      reference(word_end() - part, word_end())
{
    place_body(header_start);
    least_symbols = symbols;
}

burst_layout::burst_layout(const modem_config& config, const head_form& form)
    : block_layout(
          block_layout::known(form.header_symbols(), form.null_rows, form.null_rows)),
      modem(config),
      pulse(pulse_of(2)),
      head(&form),
      part(form.part),
      word_seed(static_cast<uint32_t>(form.word)),
      header_start(word_end()),
      body_start(header_start),
      symbols(body_start + body + tail_margin),
      least_symbols(least_packet_symbols)
{
}

burst_layout::burst_layout(const modem_config& config, const packet_geometry& geometry)
    : burst_layout(config, *geometry.head)
{
    const size_t header_end = header_start + body;
    header_blocks = geometry.has_lead ? 1 : 0;
    static_cast<block_layout&>(*this) = block_layout::with_pilots(
        geometry.rows, 2 * geometry.window, header_blocks + geometry.blocks);
    place_body(header_end + window);
    reference = geometry.has_lead ? std::pair(body_start, body_start + data_rows)
                                  : std::pair(header_end - 128, header_end);
}

void burst_layout::place_body(size_t start)
{
    body_start = start;
    sounded = { start - window / 2, start + body + window / 2 };
    max_drift = std::min(max_clock_offset * static_cast<double>(body),
                         static_cast<double>(window) / 4);
    symbols = start + body + window + window / 4 + tail_margin;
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

std::vector<gr_complex> burst_layout::known_symbols() const
{
    std::vector<gr_complex> result(body_start + header_blocks * rows);
    const auto write = [&](const std::vector<gr_complex>& run, size_t start) {
        std::copy(run.begin(), run.end(), result.data() + start);
    };
    write(preamble(), pulse.reach);
    if (head != nullptr) {
        write(head->training(), header_start);
        write(qpsk_of(
                  gold_sequence(sequence_use::lead_block, 2 * header_blocks * data_rows),
                  1),
              body_start);
    }
    return result;
}

double burst_layout::mean_power() const
{
    if (!has_pilots()) {
        return 1;
    }
    const double energy =
        static_cast<double>(body_start - pulse.reach - window + ending) +
        static_cast<double>(blocks) * (static_cast<double>(data_rows) + pilot_power);
    return energy / static_cast<double>(symbols);
}

frame_config burst_layout::header_frame() const
{
    return head != nullptr ? head->header_frame()
                           : frame_config(modem.delay_bins,
                                          static_cast<int>(header_blocks),
                                          modem.null_rows);
}

frame_config burst_layout::frame(int qam) const
{
    return frame_config(static_cast<int>(rows),
                        static_cast<int>(blocks - header_blocks),
                        static_cast<int>(rows - data_rows),
                        qam);
}

} // namespace gr::otfs
