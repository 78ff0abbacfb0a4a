// SPDX-License-Identifier: GPL-3.0-or-later
// Range and speed, from the echoes of a known signal. docs/sensing.md has the limits.
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/api.h>
#include <string>
#include <vector>

namespace gr::otfs {

struct sense_config {
    static constexpr size_t max_samples = size_t{ 1 } << 23U;

    double carrier_hz = 5.8e9;
    double max_range_m = 700;
    double max_speed_mps = 90;
    double false_alarm_rate = 0.01; //!< false targets in a map, as a mean
    /*!
     * Where range zero lies, and what stands still.
     * - "samples": an echo that begins at the same sample as the signal.
     * - "leak": the strongest path. Use it on a radio, whose loop delay is unknown.
     * - "direct_path": the same for another station's signal. Ranges are then whole
     *   lengths by which a path is longer, and speeds are the rates at which those
     * shrink.
     */
    std::string origin = "samples";
};

struct target {
    double range_m = 0;   //!< in the middle of the signal
    double speed_mps = 0; //!< positive if it approaches
    double snr_db = 0;    //!< its energy over the floor
    double level_db = 0;  //!< its power over that of the signal, or of the strongest path
};

struct scene {
    std::vector<double> ranges_m;
    std::vector<double> speeds_mps;
    //! [range][speed], over the floor. It lacks still clutter and the targets' side
    //! lobes.
    std::vector<float> power_db;
    std::vector<target> targets; //!< the strongest first
    double floor_db = 0;         //!< the level of a target with an SNR of 0 dB
    double origin_s = 0;         //!< the delay that counts as range zero
};

/*!
 * Both may be cut from a stream. A `sent` that is shorter than `heard`, and than 16 times
 * the longest delay, is taken for a pulse with silence around it.
 * \throws std::invalid_argument
 */
OTFS_API scene sense(const std::vector<gr_complex>& sent,
                     const std::vector<gr_complex>& heard,
                     double sample_rate,
                     const sense_config& config = {});

//! The Cramér-Rao bounds on the RMS errors in range (m) and speed (m/s) of a lone target.
OTFS_API std::pair<double, double> sense_bound(const std::vector<gr_complex>& sent,
                                               double sample_rate,
                                               double carrier_hz,
                                               double snr_db);

} // namespace gr::otfs
