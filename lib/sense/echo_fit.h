// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sense/clutter_filter.h"

namespace gr::otfs {

//! What is expected of an echo's motion before it is measured.
struct echo_prior {
    double carrier = 1;       //!< radians a sample, which ties the stretch to the Doppler
    double stretch_share = 0; //!< of that stretch, as one deviation
    double stretch = 0;       //!< a further deviation
    double chirp = 0;         //!< the deviation
    double least_doppler = 0;
};

//! Moves echoes off the grid by Gauss-Newton steps, on the correlations alone.
class echo_fit
{
public:
    struct step {
        std::vector<echo> echoes;
        std::vector<double> changes; //!< the energy by which each has moved
        double gain = 0;             //!< the energy that the rest should lose
    };

    echo_fit(const correlator& signal, const ambiguity& lobe, stillness still)
        : d_signal(signal), d_lobe(lobe), d_still(still)
    {
    }

    //! The top of a peak that is still in the correlations, with its gain.
    echo climb(echo start,
               const correlations& heard,
               const echo_prior& prior,
               double floor) const;
    //! One step for all the echoes together, which `rest` no longer holds.
    step improve(const std::vector<echo>& echoes,
                 const correlations& rest,
                 const echo_prior& prior,
                 double floor,
                 double length) const;

    //! Of its part that is not still.
    double energy_of(const echo& path) const;

private:
    struct slopes;

    std::vector<gr_complex> turns_of(const echo& path) const;
    std::array<std::vector<gr_complex>, 2> follow(const echo& path,
                                                  const correlations& heard) const;
    slopes slopes_of(const echo& path, const correlations& heard) const;
    step solve(const std::vector<echo>& echoes,
               const std::vector<slopes>& each,
               const echo_prior& prior,
               double floor,
               double length) const;
    echo moved(echo path, const gr_complexd* change, const echo_prior& prior) const;

    const correlator& d_signal;
    const ambiguity& d_lobe;
    stillness d_still;
};

} // namespace gr::otfs
