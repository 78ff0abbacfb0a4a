// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/pulse_shapes.h"

#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::otfs {

/*!
 * Takes the pulse out of responses that have two taps a symbol.
 *
 * Many channels fit the same response, since the pulse hides the band's edges. Sparse
 * Bayesian learning (Tipping, 2001) picks the one with the fewest taps, which are then
 * near to the paths themselves. It learns from the last few bursts, so that its choice
 * does not flicker.
 */
class deconvolver
{
public:
    explicit deconvolver(const pulse_shape& pulse);

    //! Adds a response's correlation with the pulse at each of `taps` whole places.
    void match(const gr_complex* response,
               size_t count,
               double first_place,
               gr_complex* matched,
               size_t taps) const;
    /*!
     * Turns those correlations, as [update][tap], into the channel's own gains.
     * \param error the variance of a response's values
     */
    void solve(gr_complex* matched, size_t updates, size_t taps, double error);

private:
    using matrix = std::vector<double>;

    void learn(const matrix& covariance);
    matrix estimator_for(const std::vector<size_t>& active,
                         const std::vector<double>& powers,
                         double error) const;

    std::vector<gr_complex> d_pulses; // [fraction of a tap][tap]
    std::vector<double> d_overlaps;   // of two pulses, by their distance
    matrix d_covariance;
};

} // namespace gr::otfs
