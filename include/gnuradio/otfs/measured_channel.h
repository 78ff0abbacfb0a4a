// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/api.h>
#include <memory>
#include <vector>

namespace gr::otfs {

/*!
 * \brief Impulse responses over time, to replay. Copies share their gains.
 *
 * Tap l is a path with a delay of l / sample_rate. Its gain on a sample that is sent at
 * the time t / update_rate is gains[antenna][t][l], and cubics join those times.
 */
class OTFS_API measured_channel
{
public:
    static constexpr size_t max_taps = 1024;
    static constexpr size_t max_gains = size_t{ 1 } << 27U; //!< 1 GiB

    //! \throws std::invalid_argument
    measured_channel(std::vector<gr_complex> gains,
                     size_t taps,
                     double sample_rate,
                     double update_rate,
                     int antennas = 1);

    const std::vector<gr_complex>& gains() const { return d_data->gains; }
    int antennas() const { return d_antennas; }
    size_t times() const { return gains().size() / d_taps / d_antennas; }
    size_t taps() const { return d_taps; }
    double sample_rate() const { return d_sample_rate; }
    double update_rate() const { return d_update_rate; }
    double duration_s() const { return static_cast<double>(times()) / d_update_rate; }
    //! The mean of Re(gain[i] * conj(gain[j])), as [i][j].
    const std::vector<double>& covariance() const { return d_data->covariance; }

private:
    struct data {
        std::vector<gr_complex> gains;
        std::vector<double> covariance;
    };

    std::shared_ptr<const data> d_data;
    size_t d_taps;
    double d_sample_rate;
    double d_update_rate;
    int d_antennas;
};

} // namespace gr::otfs
