// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/by_antenna.h"
#include "dsp/periodogram.h"
#include "modem/format/burst_layout.h"

namespace gr::otfs {

//! The first taps of the earliest and the latest window that holds as much as any.
std::pair<size_t, size_t>
best_windows(const std::vector<float>& energies, size_t window, double negligible);

/*!
 * Finds where the paths lie among the pilot responses, which are read over two windows.
 * Each tap's Doppler spectrum tells its paths from its data and noise.
 */
class delay_profile
{
public:
    explicit delay_profile(const burst_layout& layout);

    //! \param responses [block][tap] for each beam, without their mean Doppler
    void measure(const by_antenna<std::vector<gr_complex>>& responses);

    //! Of one pilot response.
    float noise(size_t beam) const { return d_noises[beam]; }
    //! The first tap of the middle one of the best windows, which leaves room for paths
    //! too weak to see.
    size_t place_window() const;
    //! The strongest path of that window in each bin of Doppler, or zero.
    std::vector<float> doppler_spectrum(size_t first_tap) const;

private:
    void add_beam(const gr_complex* responses);
    std::vector<float> noise_floors() const;

    size_t d_window;
    size_t d_span;
    periodogram d_spectra;
    by_antenna<float> d_noises;
    std::vector<float> d_powers; // [tap][bin] of one beam
    // The next two are over all beams, and on the scale of the first.
    std::vector<float> d_energies; // of each tap's paths
    std::vector<float> d_paths;    // [tap][bin]: the spectrum where it holds a path
};

} // namespace gr::otfs
