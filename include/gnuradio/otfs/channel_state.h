// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/frame_config.h>
#include <vector>

namespace gr::otfs {

/*!
 * \brief One propagation path.
 *
 * It adds gain * exp(j 2 pi doppler (q - delay) / (B N)) * s[q - delay] to sample q,
 * counted from the frame's first, with B the frame's block_samples(). A fractional delay
 * spreads over the ten nearest taps through a raised-cosine pulse of roll-off 0.25.
 */
struct path {
    gr_complex gain = 1;
    double delay = 0;   //!< samples
    double doppler = 0; //!< bins of 1 / (B N) cycles a sample
};

/*!
 * \brief What a detector knows of the channel: its taps as functions of time.
 *
 * With g_l(t) the gain of the tap at delay l on the sample sent at time t,
 * r[q] = sum of g_l(q - l) * s[q - l].
 */
class OTFS_API channel_state
{
public:
    static constexpr size_t max_paths = 4096;

    //! From paths. Converts implicitly, so a detector takes paths as they are.
    channel_state(std::vector<path> paths = {}); // NOLINT(google-explicit-constructor)

    /*!
     * From taps sampled at the times start + i * spacing. They are interpolated by
     * cubics, continued in a straight line for one spacing at each end, then held.
     *
     * \param delays  distinct delays in samples
     * \param gains   one row of equal length for each delay
     * \param start   samples after the frame's first
     * \param spacing samples, at least 1
     */
    channel_state(std::vector<int> delays,
                  std::vector<gr_complex> gains,
                  double start,
                  double spacing);

    //! Whether the state holds sampled taps rather than paths.
    bool is_sampled() const { return !d_delays.empty(); }

    const std::vector<path>& paths() const { return d_paths; }
    const std::vector<int>& delays() const { return d_delays; }
    const std::vector<gr_complex>& gains() const { return d_gains; }
    double start() const { return d_start; }
    double spacing() const { return d_spacing; }

    //! One frame of samples through it, without noise.
    std::vector<gr_complex> apply(const frame_config& frame,
                                  const std::vector<gr_complex>& samples) const;

private:
    std::vector<path> d_paths;
    std::vector<int> d_delays;
    std::vector<gr_complex> d_gains;
    double d_start = 0;
    double d_spacing = 1;
};

//! One frame of samples through `paths`, without noise. Delays up to max_delay() are
//! valid.
OTFS_API std::vector<gr_complex> apply_channel(const frame_config& frame,
                                               const std::vector<gr_complex>& samples,
                                               const std::vector<path>& paths);

/*!
 * The channel's power by delay and Doppler; a path peaks at about |gain|^2. There is a
 * row for each delay up to max_delay(). The columns are closer than the bins: there are
 * C of them, the least power of two from 1.5 N on, and column c is at (c - C/2) N / C
 * bins. Where N is a power of two, that is half a bin a column. A Hann window keeps each
 * path narrow.
 */
OTFS_API std::vector<std::vector<float>>
delay_doppler_response(const frame_config& frame, const channel_state& channel);

} // namespace gr::otfs
