// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/channel_config.h>

namespace gr::otfs {

//! A measured channel at the sample rate of a channel_config. Exported for the Python
//! bindings.
class OTFS_API replay
{
public:
    /*!
     * \param samples_per_symbol of the signal in whose band the mean power is to be 1,
     * since a measurement says little of what lies outside. Without it the level stays as
     * it is.
     */
    explicit replay(const channel_config& channel,
                    std::optional<double> samples_per_symbol = 1);

    //! In samples, with the pulse of a fractional delay.
    static int max_delay(const channel_config& channel);

    //! The taps for `samples`, from so many samples after `start_s` on.
    channel_state taps(uint64_t first, size_t samples, size_t antenna) const;
    //! Those of frame `index`, which lies at a random place unless it is continuous.
    channel_state
    draw(uint64_t seed, uint64_t index, size_t samples, size_t antenna) const;

private:
    //! What one measured tap adds to one of ours.
    struct share {
        size_t from;
        int to;
        double weight;
    };

    static std::vector<share> shares_of(const channel_config& channel);
    double power_in_band(double samples_per_symbol) const;
    channel_state taps_from(double update, size_t samples, size_t antenna) const;

    measured_channel d_measured;
    bool d_is_continuous;
    double d_start;   // updates
    double d_spacing; // samples from one update to the next
    std::vector<share> d_shares;
    int d_max_delay;
};

} // namespace gr::otfs
