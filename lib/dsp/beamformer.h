// SPDX-License-Identifier: GPL-3.0-or-later
// Linear combinations of the antennas.
#pragma once

#include "dsp/by_antenna.h"

#include <array>
#include <gnuradio/gr_complex.h>

namespace gr::otfs {

/*!
 * Takes from each antenna its mean, and all that it shares with the antennas before it.
 * A signal from one direction then stays in the first alone, however strong it is.
 */
void decorrelate(const by_antenna<gr_complex*>& antennas, size_t count);

//! Of the antennas against each other. Unused entries are zero.
using antenna_matrix = std::array<std::array<gr_complexd, max_antennas>, max_antennas>;

/*!
 * Beams whose noise is uncorrelated and equally strong, and whose signals are
 * uncorrelated too. The first has the best SNR that any combination has. It is the only
 * one with a signal if the channel is flat, and it has a null on a strong interferer.
 *
 * They are the generalised eigenvectors of two covariances. Some signal in the noise's
 * covariance changes their scale, but not their directions.
 */
class beamformer
{
public:
    //! One antenna as it is.
    beamformer() : d_weights{ { { 1 } } }, d_gains{ { { 1 } } }, d_powers{ 1 } {}
    //! The first beam gets the mean power of the antennas.
    beamformer(size_t antennas, const antenna_matrix& total, const antenna_matrix& noise);

    size_t antennas() const { return d_powers.size(); }
    gr_complexd weight(size_t beam, size_t antenna) const
    {
        return d_weights[beam][antenna];
    }
    //! The inverse: each antenna is the sum of the beams with these gains.
    gr_complexd gain(size_t antenna, size_t beam) const { return d_gains[antenna][beam]; }
    double power(size_t beam) const { return d_powers[beam]; }
    double noise_var() const { return d_noise_var; }
    //! The power of all beams together, for antennas of this covariance.
    double power_of(const antenna_matrix& covariance) const;

    //! \param is_image then `in` holds conjugates, and `out` gets the beam's conjugate
    void form(size_t beam,
              const by_antenna<std::vector<gr_complex>>& in,
              gr_complex* out,
              bool is_image = false) const;

private:
    antenna_matrix d_weights;
    antenna_matrix d_gains;
    by_antenna<double> d_powers;
    double d_noise_var = 0;
};

//! For samples in blocks of `rows`, whose quietest quarter holds only noise and
//! interference.
beamformer beams_from_quiet_rows(const by_antenna<std::vector<gr_complex>>& samples,
                                 size_t rows);

} // namespace gr::otfs
