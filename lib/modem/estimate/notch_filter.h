// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/burst_state.h"

namespace gr::otfs {

/*!
 * Notches out of a beam's `rest` the narrow signals that stand above it.
 *
 * While the data is unknown, only what stands above our own signal shows, and a notch
 * takes some of ours with it. Once the data is roughly known, weaker signals show, and
 * the notches take nothing of ours.
 */
class notch_filter
{
public:
    explicit notch_filter(const block_layout& layout);

    //! Puts back what the notches took, and places them anew.
    void apply(beam_state& beam);

private:
    block_layout d_layout;
    excisor d_excisor;
    size_t d_lead; // where the body begins in the next two
    std::vector<gr_complex> d_input;
    std::vector<gr_complex> d_output;
};

} // namespace gr::otfs
