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

    //! The fraction of these samples that was bad.
    double bad_fraction(int64_t begin, int64_t end) const;
    void forget_before(int64_t index);
    void restart() { d_bad.clear(); }

private:
    double d_energy = 0;
    std::vector<gr_complex> d_cleaned;
    std::deque<std::pair<int64_t, int>>
        d_bad; // where each spoilt piece ends, and its count
};

} // namespace gr::otfs
