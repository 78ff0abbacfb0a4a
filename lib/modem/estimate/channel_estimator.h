// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/tap_smoother.h"

#include <gnuradio/otfs/channel_state.h>

namespace gr::otfs {

//! Estimates taps and noise from a burst's pilots, and later from its data too.
class channel_estimator
{
public:
    static constexpr const char* no_channel =
        "its pilots show no channel above the noise";

    explicit channel_estimator(const burst_layout& layout);

    /*!
     * Measures the body of a burst and takes the pilot responses out of it.
     * \param damage for each symbol, above zero where interference hit it; or empty
     * \returns whether the pilots show a channel. If not, only noise_var() holds.
     */
    bool estimate(std::vector<gr_complex>& body, const std::vector<float>& damage = {});

    /*!
     * Estimates again, once the data has shown how the taps are off, and takes the pilot
     * responses out of the body.
     * \param errors [block][delay], for the symbol sent `row` after each block's start
     * \returns whether a channel is left
     */
    bool refine(const std::vector<gr_complex>& errors,
                double row,
                double noise_var,
                std::vector<gr_complex>& body);

    //! With time counted from the first sample of block `first_block`.
    channel_state channel(size_t first_block) const;
    double noise_var() const { return d_noise_var; }
    //! Below 1 where an amplifier compressed the pilots, which are the burst's peaks.
    float pilot_gain() const { return d_pilot_gain; }
    //! The mean over time of the taps' summed power.
    double power() const;
    double snr_db() const { return 10 * std::log10(power() / d_noise_var); }

private:
    bool smooth_pilots(float noise_scale);
    void match_data(const std::vector<gr_complex>& body);
    bool interpolate(double row);
    gr_complex at_pilot(size_t tap, size_t block) const;

    burst_layout d_layout;
    std::vector<gr_complex> d_pilots;
    tap_smoother d_smoother;
    std::vector<gr_complex> d_observed; // [block][delay]

    std::vector<gr_complex> d_gains; // [tap][time], from one block before d_row
    size_t d_per_block = 0;
    size_t d_times = 0;
    double d_row = 0;
    double d_noise_var = 0;
    float d_pilot_gain = 1;
};

} // namespace gr::otfs
