// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_planner.h"

#include "packet/packet_queue.h"

namespace gr::otfs {
namespace {

// A burst this short costs little air, so it may as well be safe.
constexpr size_t brief_symbols = 4096;
constexpr double safety_db = 6;
// One that is not full sees fewer fades and fewer pilots, and on EVA needs this much
// more.
constexpr double short_margin_db = 4;
// In half duplex, a lost burst also holds the later ones back for a whole turn.
constexpr double bursts_per_loss = 4;
constexpr size_t least_room = 128; // bytes, for which the weakest modes take longer

} // namespace

burst_planner::burst_planner(const modem_config& modem, const link_config& config)
    : modes(link_modes(modem, config), config.half_duplex ? bursts_per_loss : 1),
      geometry(modem),
      d_modem(modem),
      d_burst_s(static_cast<double>(modem.air_format == 1 ? burst_layout(modem).symbols
                                                          : full_link_burst_symbols) /
                modem.symbol_rate()),
      d_overhead_bytes(packet_overhead_bytes + link_frame::header_size(modem.air_format))
{
}

burst_planner::shape burst_planner::choose(size_t waiting_bytes, doubt level)
{
    // In format 1 all modes take the same time, so the safest costs nothing.
    const bool is_fixed = d_modem.air_format == 1;
    const size_t safest =
        is_fixed || level == doubt::long_unanswered ? 0 : modes.below_best(safety_db);
    shape safe = shape_of(safest, geometry.widest());
    if (level != doubt::none ||
        waiting_bytes <= (is_fixed ? safe.room : room_within(safe.plan, brief_symbols))) {
        return safe;
    }
    if (!is_fixed) {
        if (shape part = shape_of(modes.below_best(short_margin_db), geometry.best());
            waiting_bytes <= part.room) {
            return part;
        }
    }
    return shape_of(modes.choose(), geometry.choose());
}

burst_planner::shape
burst_planner::shape_of(size_t mode, const std::optional<path_limits>& limits) const
{
    const link_mode& own = modes.modes()[mode];
    transmitter_config settings{ own.qam, own.code_rate };
    if (limits) {
        settings.max_delay_s = limits->delay / d_modem.symbol_rate();
        settings.max_doppler_hz = limits->doppler * d_modem.symbol_rate();
    }
    burst_plan plan(d_modem, settings);
    const size_t room =
        std::min(std::max(room_within(plan, limits ? full_link_burst_symbols : SIZE_MAX),
                          least_room),
                 std::min(plan.frame_bytes(), max_packet_bytes + packet_overhead_bytes) -
                     d_overhead_bytes);
    return { mode, std::move(settings), std::move(plan), room };
}

size_t burst_planner::room_within(const burst_plan& plan, size_t symbols) const
{
    return std::max(plan.bytes_within(symbols), d_overhead_bytes) - d_overhead_bytes;
}

double burst_planner::airtime_s(const shape& chosen, size_t segment_bytes) const
{
    return static_cast<double>(
               chosen.plan.layout_for(segment_bytes + d_overhead_bytes).symbols) /
           d_modem.symbol_rate();
}

} // namespace gr::otfs
