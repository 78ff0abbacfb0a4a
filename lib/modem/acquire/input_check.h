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
    //! Samples a second, which set how many are recent.
    void set_rate(double rate) { d_level_period = static_cast<int64_t>(rate / 4) + 1; }
    //! The mean power of all samples, and of the last quarter to half second.
    double level_dbfs() const { return d_total.dbfs(); }
    double recent_level_dbfs() const
    {
        return level{ d_earlier.energy + d_latest.energy,
                      d_earlier.samples + d_latest.samples }
            .dbfs();
    }

    //! The fraction of these samples that was bad. All were if they are stuck at one
    //! value.
    double bad_fraction(int64_t begin, int64_t end) const;
    void forget_before(int64_t index);
    void restart();

private:
    struct level {
        double energy = 0;
        int64_t samples = 0;

        double dbfs() const
        {
            return 10 * std::log10(energy / (static_cast<double>(samples) + 1e-9));
        }
    };

    void note_level(double energy, size_t count);
    void note_repeats(sample_span samples);

    level d_total;
    level d_earlier; // one whole period
    level d_latest;
    int64_t d_level_period = 1;
    std::vector<gr_complex> d_cleaned;
    // Where each spoilt piece ends, and its count.
    std::deque<std::pair<int64_t, int>> d_bad;
    gr_complex d_last_probe;
    std::deque<int64_t> d_repeats; // the indices of probes that equal the one before
};

} // namespace gr::otfs
