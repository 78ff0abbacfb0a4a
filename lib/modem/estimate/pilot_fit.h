// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/known_fit.h"

#include <gnuradio/otfs/estimator.h>

namespace gr::otfs {

//! Gives the modem's tap_smoother and known_fit the pilots of a pilot_config.
class pilot_fit
{
public:
    //! \throws std::invalid_argument if the algorithm cannot use these pilots
    pilot_fit(const pilot_config& pilots, const estimator_config& config);

    //! Both take a frame's samples, and give zero gains where no path shows.
    channel_state fit_to_pilots(const gr_complex* heard, double noise_var);
    //! \param data a frame's samples without the pilots, as far as they are known
    channel_state
    fit_to_data(const gr_complex* heard, const gr_complex* data, double noise_var);

private:
    void observe(const gr_complex* heard);
    channel_state by_threshold(double noise_var);
    channel_state by_smoothing(double noise_var);
    channel_state fit_known(const gr_complex* heard, double noise_var, bool skips_data);
    std::vector<bool> samples_with_data() const;

    pilot_config d_pilots;
    estimator_config d_config;
    bool d_is_threshold;
    size_t d_taps;
    size_t d_blocks;
    size_t d_first = 0;                 // of the impulse's samples
    double d_impulse = 0;               // the power of each
    std::vector<gr_complex> d_observed; // [block][delay]
    std::optional<tap_smoother> d_smoother;

    block_layout d_known_layout;
    std::optional<known_fit> d_known; // made on first use
    beam_state d_beam;
    std::vector<gr_complex> d_sent;
    std::vector<bool> d_has_data; // by sample; empty if data and pilots share samples
};

} // namespace gr::otfs
