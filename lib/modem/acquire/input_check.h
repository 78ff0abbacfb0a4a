// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_span.h"

#include <deque>
#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

//! Measures one antenna's input, and puts zeros in the place of its bad samples.
class input_check
{
public:
    //! Counts clipped and bad samples. The result is valid until the next call.
    sample_span clean(sample_span samples, input_statistics& statistics);
    double energy() const { return d_energy; }

    //! The fraction of these samples that was bad. All were if they are stuck at one
    //! value.
    double bad_fraction(int64_t begin, int64_t end) const;
    void forget_before(int64_t index);
    void restart();

private:
    void note_repeats(sample_span samples);

    double d_energy = 0;
    std::vector<gr_complex> d_cleaned;
    // Where each spoilt piece ends, and its count.
    std::deque<std::pair<int64_t, int>> d_bad;
    gr_complex d_last_probe;
    std::deque<int64_t> d_repeats; // the indices of probes that equal the one before
};

} // namespace gr::otfs
