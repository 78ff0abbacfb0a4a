// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/burst_state.h"
#include "modem/estimate/tap_smoother.h"

namespace gr::otfs {

//! Fits a beam's channel to what is known, and keeps the pilots' responses out of `rest`.
class channel_estimator
{
public:
    explicit channel_estimator(const block_layout& layout);

    //! Also measures the noise, and the pilots' gain against the data's power. Returns
    //! whether every block has the power that its pilot foretells.
    bool fit_to_pilots(beam_state& beam);
    /*!
     * \param sent     the body with its pilots, as far as it is known
     * \param weighted what the beam's model leaves, over each symbol's variance
     */
    void fit_to_data(const std::vector<gr_complex>& sent,
                     const std::vector<gr_complex>& weighted,
                     beam_state& beam);
    //! Adds the pilots' responses, times `factor`, to the beam's `rest`.
    void add_pilots(beam_state& beam, float factor);

private:
    bool match_data(beam_state& beam);

    block_layout d_layout;
    std::vector<gr_complex> d_pilots;
    tap_smoother d_smoother;
    std::vector<gr_complex> d_observed; // [block][delay]
};

} // namespace gr::otfs
