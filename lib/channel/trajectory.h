// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/model_table.h"

namespace gr::otfs {

/*!
 * A train's place on its track, or a satellite's over the ground, and the paths there.
 *
 * A path's phase comes from its length in wavelengths, so it is continuous at any speed.
 * The speed is the one that gives doppler_hz at carrier_hz. Each call takes the channel
 * anew, since that speed may change.
 */
class trajectory
{
public:
    //! Gives a model that has a trajectory its standard's carrier and Doppler.
    static void set_defaults(channel_config& channel);
    static double max_delay_s(model_kind kind);
    //! Samples over which the paths may count as steady, where no frame fixes that.
    static size_t steady_samples(const channel_config& channel);

    /*!
     * The place where frame `index` begins: a random one, or on a continuous channel the
     * one after so many frames of `frame_samples`.
     */
    trajectory(const channel_config& channel,
               uint64_t seed,
               uint64_t index,
               size_t frame_samples);

    void advance(const channel_config& channel, double samples);

    //! Each has its mean Doppler over the next `samples`, so its phase ends up right.
    std::vector<path> paths(const frame_config& frame,
                            const channel_config& channel,
                            size_t samples,
                            size_t antenna) const;

    //! The fraction by which a satellite's motion shortens the signal; 0 for a train.
    double time_compression(const channel_config& channel) const;

private:
    model_kind d_kind;
    double d_position = 0; // metres into one period of the trajectory
};

} // namespace gr::otfs
