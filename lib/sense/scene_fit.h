// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sense/doppler_map.h"
#include "sense/search_area.h"

namespace gr::otfs {

/*!
 * Explains what was heard as still clutter, moving echoes and noise.
 *
 * Each round correlates what is left with the signal. It then cancels clutter, or
 * improves the echoes and adds the strongest new ones. Steps are found on the
 * correlations, which is quick and nearly right, and are taken on the samples, which is
 * exact.
 */
class scene_fit
{
public:
    scene_fit(const padded_signal& sent,
              kept_vector<gr_complex> heard,
              const search_area& area,
              stillness still);

    //! The echoes that pass as targets, each with its energy, the strongest first.
    std::vector<std::pair<double, echo>> targets() const;
    //! Of what is left.
    const doppler_map& map() const { return d_map; }
    const ambiguity& lobe() const { return d_lobe; }
    double floor() const { return d_floor; }
    double sent_energy() const { return d_signal.energy_at(0); }

private:
    double remove_dc();
    void remove_image();
    double measure_rest();
    bool widen_table();
    bool advance();
    std::vector<doppler_map::cell> ranked_peaks(double least) const;
    std::vector<echo> new_echoes(double unsettled) const;
    bool is_in_area(double delay, double doppler, double cells) const;
    void replace_echoes(const std::vector<echo>& echoes);
    void subtract(echo path, double sign = 1);

    search_area d_area;
    correlator d_signal;
    ambiguity d_lobe;
    clutter_filter d_clutter;
    doppler_map d_map;
    echo_fit d_fit;
    double d_level; // in floors

    kept_vector<gr_complex> d_rest;
    kept_vector<gr_complex> d_image; // empty if it cannot be told from the signal
    double d_heard_energy;
    correlations d_correlations;
    std::vector<gr_complexd> d_first_sums; // with all that is still
    double d_floor = 0;
    bool d_is_stale = false; // some clutter was cancelled after the map was made
    std::vector<echo> d_echoes;
    double d_step_length = 1;
};

} // namespace gr::otfs
