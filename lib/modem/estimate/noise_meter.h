// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram.h"
#include "modem/estimate/burst_state.h"

namespace gr::otfs {

//! Measures what a beam's model leaves, which is in its `rest`. Pulses do not count.
class noise_meter
{
public:
    explicit noise_meter(const block_layout& layout);

    //! Sets noise_var and data_error, and returns one over each symbol's variance.
    std::vector<float>& weigh_symbols(beam_state& beam);

    //! Whether the null rows show no sign of pulses.
    bool is_steady(const beam_state& beam) const;
    //! Where the null rows' spectrum peaks, in cycles a symbol, if it is not white.
    std::optional<double> find_colour(const beam_state& beam);
    //! Moves noise that is not white from noise_var to the cells.
    void mark_colour(beam_state& beam);

private:
    block_layout d_layout;
    periodogram d_periodogram;
    std::vector<float> d_spectrum;
    std::vector<float> d_weights;
};

} // namespace gr::otfs
