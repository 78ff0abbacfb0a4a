// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/noise_meter.h"

namespace gr::otfs {

//! Fits both radios' IQ imbalance and their phase noise, once some of the data is known.
class radio_estimator
{
public:
    explicit radio_estimator(const block_layout& layout)
        : d_layout(layout), d_meter(layout)
    {
    }

    /*!
     * Improves each fault from what the others leave, and writes what all of them leave
     * to the beam's `rest`. \param tx_term what the channel makes of the sent body's
     * conjugate
     */
    void fit(const burst_state& burst,
             const std::vector<gr_complex>& tx_term,
             beam_state& beam);

private:
    void fit_image(const std::vector<gr_complex>& term,
                   const std::vector<float>& weights,
                   iq_image& image,
                   beam_state& beam);
    void follow_phase(beam_state& beam);

    block_layout d_layout;
    noise_meter d_meter;
    by_antenna<std::vector<gr_complex>> d_rx_terms;
    std::vector<gr_complex> d_weighted;
};

} // namespace gr::otfs
