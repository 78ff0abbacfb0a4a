// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <gnuradio/otfs/channel_state.h>
#include <gnuradio/otfs/measured_channel.h>
#include <optional>
#include <string>
#include <vector>

namespace gr::otfs {

//! \brief A channel to emulate: fixed paths, a model to draw from, or a measurement.
struct OTFS_API channel_config {
    //! One row of a power delay profile. The powers are scaled to a sum of 1.
    struct tap {
        double delay_ns = 0;
        double power_db = 0;
        bool los = false; //!< a direct path, which does not fade
    };

    //! An echo to sense. It keeps its range, however long it moves.
    struct target {
        double range_m = 0;   //!< half the length by which its path passes the first one
        double speed_mps = 0; //!< positive if it approaches
        double level_db = 0;  //!< over a path with a gain of 1
    };

    //! The defaults of one of channel_models(), or of "taps", which needs `taps` set.
    explicit channel_config(const std::string& profile = "paper");

    //! Fixed paths. `profile` becomes "paths", and only `continuous` still applies.
    explicit channel_config(std::vector<path> paths);

    /*!
     * A replay, by default at the measurement's sample rate. `profile` becomes
     * "measured", and only `sample_rate`, `continuous` and `start_s` still apply.
     */
    explicit channel_config(measured_channel channel);

    //! Sets doppler_hz from a speed and carrier_hz.
    void set_speed_kmh(double speed_kmh);

    //! The longest delay in seconds, without the pulse of a fractional delay.
    double max_delay_s() const;

    std::string profile; //!< the channel model's name
    std::vector<path> paths;
    double sample_rate = 7.68e6;            //!< Hz
    double carrier_hz = 4e9;                //!< relates speed to Doppler
    double doppler_hz = 0;                  //!< the largest shift
    std::string doppler_spectrum = "jakes"; //!< or "uniform", on [0, doppler_hz]
    bool fractional_doppler = true;         //!< false rounds to whole bins
    bool fractional_delay = false;          //!< true adds 4 samples for the pulse's lead
    bool continuous = false; //!< one phase-continuous draw, not one for each frame
    //! The RMS delay spread of "tdl_*" and "ntn_tdl_*", whose delays are normalised.
    std::optional<double> delay_spread_ns;
    //! Each tap has a "single_shift" of Doppler, or fades with the "classical" spectrum.
    std::string fading = "single_shift";
    std::vector<tap> taps; //!< of the channel model "taps"
    //! How far into its trajectory or its measurement a continuous channel begins.
    double start_s = 0;
    /*!
     * From 0 to 1: how alike a path's gains are on two neighbouring antennas. It is this
     * to the power k for antennas k apart.
     */
    double antenna_correlation = 0;
    std::optional<measured_channel> measured; //!< of the channel model "measured"
    //! Are added to any channel but a measured one or a trajectory. They need
    //! `carrier_hz`.
    std::vector<target> targets;
};

//! The names of the built-in channel models.
OTFS_API std::vector<std::string> channel_models();

/*!
 * The paths that the emulator and the simulator give frame `index` under `seed`. Further
 * antennas have the first one's delays and Doppler shifts, with gains of their own.
 * It refuses a measured channel, which has sampled taps.
 */
OTFS_API std::vector<path> draw_paths(const frame_config& frame,
                                      const channel_config& channel,
                                      uint64_t seed,
                                      uint64_t index = 0,
                                      int antenna = 0);
//! The same for any channel.
OTFS_API channel_state draw_channel(const frame_config& frame,
                                    const channel_config& channel,
                                    uint64_t seed,
                                    uint64_t index = 0,
                                    int antenna = 0);

} // namespace gr::otfs
