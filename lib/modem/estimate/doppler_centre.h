// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/by_antenna.h"
#include "modem/estimate/tap_smoother.h"

namespace gr::otfs {

/*!
 * Finds the middle of a burst's Doppler spectrum, which may span 70% of the block rate.
 *
 * The pilots show Doppler only modulo the block rate: a path 70% below another looks like
 * one 30% above it. Each gap in their spectrum may be where the true spectrum ends. The
 * readings differ between the pilots, so the one that best predicts the layout's
 * reference is taken.
 */
class doppler_centre
{
public:
    struct beam {
        const gr_complex*
            responses; //!< a window for each block, without their mean Doppler
        size_t stride;
        //! As it was received, from the first symbol of the window's first tap.
        const gr_complex* reference;
        float noise; //!< of one response
    };

    explicit doppler_centre(const burst_layout& layout);

    /*!
     * Whether the spectrum is so narrow, and so near the preamble's, that its mean will
     * do.
     *
     * \param spectrum of the responses, with zeros where it holds no path
     * \param turn     their mean Doppler in cycles a block, from the preamble's offset
     */
    static bool is_narrow(const std::vector<float>& spectrum, double turn);

    //! Cycles a block to remove beyond `turn`.
    double
    find(const by_antenna<beam>& beams, const std::vector<float>& spectrum, double turn);

private:
    struct reading {
        double centre;
        double half_width;
    };

    std::vector<reading> readings(const std::vector<float>& spectrum, double turn) const;
    double
    prediction_error(double turn, double centre, const gr_complex* reference) const;

    burst_layout d_layout;
    std::vector<gr_complex> d_known;
    tap_smoother d_smoother;
};

} // namespace gr::otfs
