// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/resampler.h"
#include "dsp/sample_span.h"
#include "modem/format/burst_layout.h"

namespace gr::otfs {

//! Reads symbols from a stretch of the stream: no DC, no carrier offset, and unit power.
class baseband
{
public:
    //! \param is_sharp as for matched_filter()
    explicit baseband(const burst_layout& layout, bool is_sharp = false);

    struct level {
        gr_complex dc;
        double gain;
    };

    static level level_of(sample_span span);

    //! \param carrier_offset radians a symbol
    void load(sample_span span, double carrier_offset, level given);
    void load(sample_span span, double carrier_offset)
    {
        load(span, carrier_offset, level_of(span));
    }

    //! As resampler::read(), with `origin` in the stream's samples.
    void read(double origin, double drift, size_t first, size_t count, gr_complex* out)
    {
        d_filter.read(origin, drift, first, count, out);
    }

private:
    int d_samples_per_symbol;
    resampler d_filter;
    aligned_vector<gr_complex> d_mixed;
};

} // namespace gr::otfs
