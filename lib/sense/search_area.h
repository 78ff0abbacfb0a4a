// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sense/echo_fit.h"

#include <gnuradio/otfs/sense.h>

namespace gr::otfs {

//! A sense_config in samples. Making one refuses a setting that is out of range.
struct search_area {
    search_area(const sense_config& config, double sample_rate);

    //! The lags that must be correlated for a signal of this length.
    size_t lags(size_t samples) const;

    //! Of a signal that may be searched so.
    size_t most_samples() const;

    bool is_from_strongest;
    double false_alarms;
    double metres;     //!< for each sample of delay
    double mps;        //!< for each radian a sample
    double delay;      //!< the longest
    double doppler;    //!< the largest
    echo_prior motion; //!< of a target
    echo_prior origin_motion;
    double origin_doppler; //!< for the correlator, which shows four times as much
};

} // namespace gr::otfs
