// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/by_antenna.h"
#include "dsp/periodogram.h"
#include "modem/format/burst_layout.h"

namespace gr::otfs {

/*!
 * Finds where the paths lie among the pilot responses, which are read over two windows.
 * Each tap's Doppler spectrum shows how much path energy and how much data it holds.
 */
class delay_profile
{
public:
    explicit delay_profile(const burst_layout& layout);

    /*!
     * \param responses [block][tap] for each beam, without their mean Doppler
     * \param has_holes where pulses were blanked, which spreads each path
     */
    void measure(const by_antenna<std::vector<gr_complex>>& responses, bool has_holes);

    //! Of one pilot response.
    float noise(size_t beam) const { return d_noises[beam]; }
    //! The first tap of the middle one of the best windows, which leaves room for paths
    //! too weak to see.
    size_t place_window() const;
    //! The bins of Doppler that hold a path in that window.
    std::vector<bool> occupied_bins(size_t first_tap) const;

private:
    void add_beam(const gr_complex* responses);
    std::vector<float> noise_floors() const;

    size_t d_window;
    size_t d_span;
    periodogram d_spectra;
    bool d_has_holes = false;
    by_antenna<float> d_noises;
    std::vector<float> d_powers; // [tap][bin] of one beam
    // The next two are over all beams, and on the scale of the first.
    std::vector<float> d_net;   // each tap's paths, less a penalty for its data
    std::vector<float> d_paths; // [tap][bin]: the spectrum where it holds a path
};

} // namespace gr::otfs
