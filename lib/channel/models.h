// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <array>
#include <gnuradio/otfs/channel_config.h>
#include <gnuradio/otfs/pilot_config.h>

namespace gr::otfs {

// For a tap with the classical spectrum. The fourth moment of its gain is 2 - 1/16, where
// Rayleigh's is 2.
constexpr size_t sinusoids_per_tap = 16;

// The paper has nine taps where rounding EVA at 7.68 MS/s would merge the first two.
constexpr std::array<double, 9> paper_taps = { 0, 1, 2, 3, 4, 5, 8, 13, 19 };

using tap_list = std::vector<channel_config::tap>;

//! With delays in nanoseconds. Empty for a channel that does not fade.
tap_list fading_taps(const channel_config& channel);

bool has_paper_taps(const channel_config& channel);
bool is_classical(const channel_config& channel);
bool has_jakes_spectrum(const channel_config& channel);

//! Refuses a setting that is out of range. Exported for the Python bindings.
OTFS_API void require_valid(const channel_config& channel);

//! Refuses a channel whose delays reach past the frame's guard.
void require_channel_fits(const frame_config& frame, const channel_config& channel);
//! The same for what an estimator can see by these pilots.
void require_channel_fits(const pilot_config& pilots, const channel_config& channel);

//! In samples.
double target_delay(const channel_config& channel, const channel_config::target& target);
path target_path(const frame_config& frame,
                 const channel_config& channel,
                 const channel_config::target& target);

} // namespace gr::otfs
