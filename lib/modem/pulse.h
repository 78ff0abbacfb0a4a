// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/resampler.h"
#include "modem/burst_layout.h"

namespace gr::otfs {

//! Reads symbols of unit gain from shaped samples.
resampler matched_filter(const modem_config& modem);

//! The RMS amplitude of data at `backoff_db` below full scale. Refuses a bad value.
double backed_off_amplitude(double backoff_db);

//! Turns a burst's symbols into samples, within ±1 on each axis.
class pulse_shaper
{
public:
    pulse_shaper(const modem_config& modem, double backoff_db);

    //! Writes samples_per_symbol samples for each symbol. Returns how many were limited.
    size_t shape(const std::vector<gr_complex>& symbols, gr_complex* samples);

private:
    size_t d_samples_per_symbol;
    resampler d_filter;
    std::vector<gr_complex> d_phase;
};

} // namespace gr::otfs
