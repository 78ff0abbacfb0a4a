// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/channel_state.h>
#include <gnuradio/otfs/pilot_config.h>

namespace gr::otfs {

struct estimator_config {
    static constexpr int max_rounds = 100;

    /*!
     * "wiener" is the modem's. "threshold" is that of Raviteja, Phan and Hong (2019), and
     * needs an impulse with a guard.
     */
    std::string algorithm = "wiener";
    //! So often, the data is detected and the channel is fitted to that too.
    int rounds = 0;
    //! Of "threshold": a cell holds a path if it passes so many of the noise's
    //! deviations.
    double threshold = 3;
};

//! \brief Estimates a frame's channel from its pilots. For one thread at a time.
class OTFS_API estimator
{
public:
    //! \throws std::invalid_argument
    explicit estimator(const pilot_config& pilots, const estimator_config& config = {});
    ~estimator();
    estimator(estimator&& other) noexcept;
    estimator& operator=(estimator&& other) noexcept;

    /*!
     * Takes a frame's samples with their pilots. Its rounds use the default detector.
     * Where no path shows, all gains are zero. \throws std::invalid_argument
     */
    channel_state estimate(const std::vector<gr_complex>& samples, double noise_var);

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

//! The samples without what `channel` makes of the pilots, as a detector takes them.
OTFS_API std::vector<gr_complex> remove_pilots(const pilot_config& pilots,
                                               const std::vector<gr_complex>& samples,
                                               const channel_state& channel);

} // namespace gr::otfs
