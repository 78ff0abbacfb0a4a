// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/tap_smoother.h"

namespace gr::otfs {

/*!
 * Finds the middle of a burst's Doppler spectrum, which may span 70% of the block rate.
 *
 * The pilots show Doppler only modulo the block rate: a path 70% below another looks like
 * one 30% above it. Each gap in their spectrum may be where the true spectrum ends. The
 * readings differ between the pilots, so the one that best predicts the sync word is
 * taken.
 */
class doppler_centre
{
public:
    //! A window of pilot responses for each block, after `turn` cycles a block were
    //! removed.
    struct pilot_view {
        const gr_complex* responses;
        size_t stride;
        double turn;                //!< from the preamble's carrier offset
        std::vector<bool> occupied; //!< the bins of their spectrum that hold a path
        float noise;                //!< of one response
    };

    explicit doppler_centre(const burst_layout& layout);

    //! Whether the spectrum is so narrow, and so near the preamble's, that its mean will
    //! do.
    static bool is_plain(const pilot_view& pilots);

    /*!
     * Cycles a block to remove beyond `turn`.
     * \param sync_word as it was received, from the first symbol of the window's first
     * tap
     */
    double find(const pilot_view& pilots, const std::vector<gr_complex>& sync_word);

private:
    struct reading {
        double centre;
        double half_width;
    };

    std::vector<reading> readings(const pilot_view& pilots) const;
    double prediction_error(double turn,
                            double centre,
                            const std::vector<gr_complex>& sync_word) const;

    burst_layout d_layout;
    std::vector<gr_complex> d_preamble;
    tap_smoother d_smoother;
};

} // namespace gr::otfs
