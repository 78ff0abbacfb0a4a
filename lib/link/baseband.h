// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/resampler.h"

#include <gnuradio/otfs/modem_config.h>

namespace gr::otfs {

//! Samples with their place in the stream.
struct sample_span {
    const gr_complex* samples;
    size_t count;
    int64_t first;

    //! What the span has of the stream's samples from `begin` to before `end`.
    sample_span cut(int64_t begin, int64_t end) const;
};

//! Reads symbols from a stretch of the stream: no DC, no carrier offset, and unit power.
class baseband
{
public:
    explicit baseband(const modem_config& modem);

    //! \param carrier_offset radians a symbol
    void load(sample_span span, double carrier_offset);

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

//! values[i] = (values[i] - offset) * exp(j * (phase + step * i))
void rotate(
    gr_complex* values, size_t count, double phase, double step, gr_complex offset = 0);

} // namespace gr::otfs
