// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace gr::otfs {

/*!
 * Keeps the delays of successive bursts on one axis. Times are in taps of the input.
 *
 * Bursts without a pause leave at equal times, so a line through their arrivals foretells
 * the axis, whichever path is the strongest. The mean delay profile corrects that line
 * slowly. Where there is no line, the profile of the last bursts places the next.
 */
class delay_axis
{
public:
    //! \param memory bursts over which the clocks' rates count as steady
    delay_axis(size_t taps, double memory)
        : d_profile(taps), d_recent(taps), d_memory(memory)
    {
    }

    /*!
     * Returns the place on the axis of the burst's first tap.
     * \param powers  of its taps, with a sum of 1
     * \param arrival of the first of them
     * \param length  of a burst, as well as that is known
     */
    double place(const std::vector<double>& powers,
                 double arrival,
                 uint32_t number,
                 double length);
    //! Of the bursts on the line, if there is one.
    std::optional<double> period() const
    {
        return d_points > 2 ? std::optional(d_period) : std::nullopt;
    }
    //! Where samples were lost.
    void lose_time() { d_points = 0; }

private:
    struct match {
        double place;
        double score;
    };

    static match best_match(const std::vector<double>& powers,
                            const std::vector<double>& profile,
                            double low,
                            double high);
    void remember(const std::vector<double>& powers, double place);

    std::vector<double> d_profile;
    std::vector<double> d_recent; // the same over a few bursts
    double d_memory;
    double d_bursts = 0;     // in the profile
    double d_points = 0;     // on the line
    bool d_was_poor = false; // the last burst's match on it
    uint32_t d_number = 0;
    double d_zero = 0; // the time of the axis' first tap, in that burst
    double d_period = 0;
};

} // namespace gr::otfs
