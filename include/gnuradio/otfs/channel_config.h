// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/otfs/channel_state.h>
#include <string>
#include <vector>

namespace gr::otfs {

//! \brief A channel to emulate: fixed paths, or a model from which paths are drawn.
struct OTFS_API channel_config {
    /*!
     * The defaults of a channel model: "epa", "eva" or "etu" (3GPP TS 36.101 annex B.2),
     * the presets "paper" and "jakes", or "awgn".
     */
    explicit channel_config(const std::string& profile = "paper");

    //! Fixed paths. `profile` becomes "paths", and only `continuous` still applies.
    explicit channel_config(std::vector<path> paths);

    //! Sets doppler_hz from a speed and carrier_hz.
    void set_speed_kmh(double speed_kmh);

    std::string profile; //!< the channel model's name
    std::vector<path> paths;
    double sample_rate = 7.68e6;            //!< Hz
    double carrier_hz = 4e9;                //!< used by set_speed_kmh() alone
    double doppler_hz = 0;                  //!< the largest shift
    std::string doppler_spectrum = "jakes"; //!< or "uniform", on [0, doppler_hz]
    bool fractional_doppler = true;         //!< false rounds to whole bins
    bool fractional_delay = false;          //!< true adds 4 samples for the pulse's lead
    bool continuous = false; //!< one phase-continuous draw, not one for each frame
};

//! The paths that the emulator and the simulator give frame `index` under `seed`.
OTFS_API std::vector<path> draw_paths(const frame_config& frame,
                                      const channel_config& channel,
                                      uint64_t seed,
                                      uint64_t index = 0);

} // namespace gr::otfs
