// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/path_taps.h"
#include "simd/aligned.h"

#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

//! Adds the gain of each tap of a sampled channel at one time, times `factor`.
void add_taps(const channel_state& channel,
              double time,
              gr_complex factor,
              gr_complex* by_delay);

//! Evaluates the taps of either form of channel_state along one delay row of a frame.
class tap_sampler
{
public:
    explicit tap_sampler(const frame_config& frame);

    /*!
     * Keeps the `max_taps` strongest taps, or all for 0. `state` must outlive its use.
     * \throws std::invalid_argument for a delay past the guard
     */
    void load(const channel_state& state, size_t max_taps);
    //! Refuses a channel of zeros.
    static void require_gain(double amplitude);

    //! Ascending.
    const std::vector<int>& delays() const { return d_delays; }

    //! The root of the kept taps' summed power.
    double amplitude() const { return d_amplitude; }

    //! Rows over which a straight line follows the taps: as near to `affordable` as
    //! makes sense.
    double smooth_rows(double affordable) const;

    //! Writes g_l(row + n B) / divisor as [tap][re, im][padded N].
    void sample(double row, double divisor, float* out);

private:
    void measure_powers();
    void keep_strongest(size_t max_taps);
    void sample_paths(double row, double divisor, float* out) const;
    void arrange_gains();
    void interpolate(double row, double divisor, float* out);

    frame_config d_frame;
    size_t d_columns; // padded
    const channel_state* d_state = nullptr;
    std::vector<double> d_power_at; // by delay
    std::vector<int> d_tap_at;      // by delay; -1 where no tap is kept
    std::vector<int> d_delays;
    double d_amplitude = 0;
    std::vector<path_taps> d_path_taps;
    aligned_vector<float> d_block_phasors; // [path][re, im][padded N]
    size_t d_times = 0;
    std::vector<gr_complex> d_gains; // sampled ones over the amplitude: [time][tap]
    aligned_vector<float> d_rows;    // [block][tap][re, im], padded
};

} // namespace gr::otfs
