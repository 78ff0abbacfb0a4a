// SPDX-License-Identifier: GPL-3.0-or-later
#include "modem/format/burst_plan.h"

#include "dsp/checks.h"
#include "fec/frame_code.h"

#include <algorithm>

namespace gr::otfs {
namespace {

// Sizes whose DFTs are quick.
constexpr std::array<size_t, 21> block_choices = { 8,  9,  10, 12,  14,  16,  18,
                                                   20, 24, 28, 32,  40,  48,  56,
                                                   64, 80, 96, 128, 160, 192, 256 };
// Cycles of Doppler in a block. The first block's data come before its pilot, so a
// faster channel needs a lead block to show it a pilot earlier.
constexpr double slow_cycles = 0.08;
// A geometry that is new to a receiver costs it time, so each is this much longer.
constexpr double least_step = 1.03;

//! What the tolerances and the mode ask of a geometry, in symbols.
struct needs {
    needs(const modem_config& modem, const payload_mode& mode)
        : snr(mode.least_snr()),
          delay(modem.max_delay_s() * modem.symbol_rate()),
          doppler(modem.max_doppler_hz() / modem.symbol_rate()),
          window(packet_geometry::window_for(delay, mode.qam))
    {
    }

    bool allow(const packet_geometry& body) const
    {
        const auto rows = static_cast<double>(body.rows);
        const auto blocks = static_cast<double>(body.blocks);
        // A path must stand out of the pilots' Doppler spectrum, and keep off its edges.
        const bool is_seen = blocks * snr >= 3;
        const double cycles =
            body.has_lead ? std::min(packet_geometry::max_cycles, 0.375 - 2 / blocks)
                          : slow_cycles;
        // Longer blocks save null rows, but their pilots' noise costs more than that.
        const bool is_worth_it = doppler * rows * rows <= 6 * static_cast<double>(window);
        return body.is_valid() && is_seen && is_worth_it && doppler * rows <= cycles &&
               burst_layout::max_clock_offset * rows * blocks <=
                   static_cast<double>(window) / 4 &&
               suits(*body.head, rows, rows * blocks);
    }

    bool suits(const head_form& head, double rows, double body) const
    {
        // Three standard errors of the preamble's carrier offset, in a fifth of a turn.
        const double most_rows = 0.2 * std::pow(static_cast<double>(head.part), 1.5) *
                                 snr / std::sqrt(snr + 0.5);
        // A long body outlasts fades, so its short header needs 12 dB in hand.
        const bool is_short_enough = delay < 8.01 && doppler * head.rows <= 0.2 &&
                                     (body <= 8192 || snr >= 16 * head.least_snr);
        return snr >= head.least_snr && rows <= most_rows &&
               (&head != &short_head || is_short_enough);
    }

    double snr; //!< Shannon's limit for the mode
    double delay;
    double doppler; //!< cycles a symbol
    size_t window;
};

struct sized_geometry {
    size_t symbols;
    size_t bytes;
    packet_geometry body;
};

std::vector<sized_geometry> allowed_geometries(const modem_config& modem,
                                               const payload_mode& mode)
{
    const needs own(modem, mode);
    const size_t bits = frame_config(1, 1, 0, mode.qam).bits();
    std::vector<sized_geometry> result;
    for (const head_form& head : head_forms) {
        for (const size_t rows : packet_geometry::row_choices) {
            for (size_t i = 0; i < 2 * block_choices.size(); ++i) {
                const packet_geometry body{
                    &head, rows, own.window, block_choices[i / 2], i % 2 == 1
                };
                if (own.allow(body)) {
                    result.push_back(
                        { burst_layout(modem, body).symbols,
                          frame_code::info_bytes(
                              bits * (rows - 2 * own.window) * body.blocks, mode.rate),
                          body });
                }
            }
        }
    }
    return result;
}

modem_config with_tolerances(modem_config modem, const transmitter_config& config)
{
    modem.tolerated_delay_s =
        config.max_delay_s ? config.max_delay_s : modem.tolerated_delay_s;
    modem.tolerated_doppler_hz =
        config.max_doppler_hz ? config.max_doppler_hz : modem.tolerated_doppler_hz;
    return modem;
}

} // namespace

burst_plan::burst_plan(const modem_config& modem, const transmitter_config& config)
    : burst_plan(with_tolerances(modem, config),
                 packet_mode(modem, config.qam, config.code_rate))
{
}

burst_plan::burst_plan(const modem_config& modem, const payload_mode& mode)
{
    require_valid(modem);
    if (modem.air_format == 1) {
        d_choices = { { frame_code(modem.frame(mode.qam), mode.rate).info_bits() / 8,
                        modem } };
        return;
    }
    std::vector<sized_geometry> all = allowed_geometries(modem, mode);
    std::stable_sort(all.begin(), all.end(), [](const auto& a, const auto& b) {
        return a.symbols < b.symbols;
    });
    // The longest is the one with the highest rate, and others give way to it.
    const auto end = std::next(std::max_element(
        all.begin(), all.end(), [](const sized_geometry& a, const sized_geometry& b) {
            return a.bytes * b.symbols < b.bytes * a.symbols;
        }));
    double step_end = 0;
    for (auto next = all.begin(); next < end; ++next) {
        if (next->bytes > (d_choices.empty() ? 0 : frame_bytes())) {
            if (static_cast<double>(next->symbols) < step_end) {
                d_choices.pop_back();
            } else {
                step_end = least_step * static_cast<double>(next->symbols);
            }
            d_choices.push_back({ next->bytes, { modem, next->body } });
        }
    }
}

size_t burst_plan::bytes_within(size_t symbols) const
{
    const auto beyond =
        std::partition_point(d_choices.begin(), d_choices.end(), [=](const choice& own) {
            return own.layout.symbols <= symbols;
        });
    return beyond == d_choices.begin() ? 0 : std::prev(beyond)->bytes;
}

const burst_layout& burst_plan::layout_for(size_t bytes) const
{
    return std::partition_point(d_choices.begin(),
                                d_choices.end() - 1,
                                [=](const choice& own) { return own.bytes < bytes; })
        ->layout;
}

const modem_config& of_format_1(const modem_config& modem, const char* part)
{
    if (modem.air_format != 1) {
        refuse("the modem's air_format is ",
               modem.air_format,
               "; ",
               part,
               " needs bursts of one length, so it must be 1");
    }
    return modem;
}

payload_mode packet_mode(const modem_config& modem,
                         int qam,
                         const std::string& code_rate,
                         const char* argument)
{
    return { qam, parse_packet_rate(code_rate, modem.air_format, argument) };
}

} // namespace gr::otfs
