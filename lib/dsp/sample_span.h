// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/by_antenna.h"
#include "dsp/elementwise.h"

#include <algorithm>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::otfs {

//! Samples with their place in the stream.
struct sample_span {
    const gr_complex* samples;
    size_t count;
    int64_t first;

    int64_t end() const { return first + static_cast<int64_t>(count); }

    //! What the span has of the stream's samples from `begin` to before `stop`.
    sample_span cut(int64_t begin, int64_t stop) const
    {
        begin = std::clamp(begin, first, end());
        stop = std::clamp(stop, begin, end());
        return { samples + (begin - first), static_cast<size_t>(stop - begin), begin };
    }
};

//! The same stretch of each antenna's stream.
using antenna_spans = by_antenna<sample_span>;

inline antenna_spans cut_each(antenna_spans spans, int64_t begin, int64_t stop)
{
    for (sample_span& span : spans) {
        span = span.cut(begin, stop);
    }
    return spans;
}

//! Refuses recordings of unlike lengths.
inline std::vector<const gr_complex*>
streams_of(const std::vector<std::vector<gr_complex>>& antennas)
{
    std::vector<const gr_complex*> streams;
    for (const std::vector<gr_complex>& antenna : antennas) {
        if (antenna.size() != antennas.front().size()) {
            refuse("antenna ",
                   streams.size(),
                   " has ",
                   antenna.size(),
                   " samples and antenna 0 has ",
                   antennas.front().size(),
                   "; all must have the same number");
        }
        streams.push_back(antenna.data());
    }
    return streams;
}

//! The latest samples of a stream.
class sample_history
{
public:
    sample_span span() const { return { d_samples.data(), d_count, d_first }; }
    int64_t end() const { return span().end(); }
    gr_complex* at(int64_t index) { return &d_samples[index - d_first]; }

    //! Begins a new stream, whose next sample has the index `first`.
    void clear(int64_t first = 0)
    {
        d_count = 0;
        d_first = first;
    }

    void append(const gr_complex* samples, size_t count)
    {
        d_samples.resize(std::max(d_samples.size(), d_count + count));
        copy_samples(samples, d_samples.data() + d_count, count);
        d_count += count;
    }

    //! Lets go of the samples before `index`, once that frees more than it has to move.
    void forget_before(int64_t index)
    {
        const sample_span kept = span().cut(index, end());
        if (d_count > 3 * kept.count) {
            copy_samples(kept.samples, d_samples.data(), kept.count);
            d_count = kept.count;
            d_first = kept.first;
        }
    }

    //! Trades its samples for the memory of `other`, and keeps a copy of those from
    //! `index` on.
    void hand_over(sample_history& other, int64_t index)
    {
        std::swap(*this, other);
        const sample_span kept = other.span().cut(index, other.end());
        clear(kept.first);
        append(kept.samples, kept.count);
    }

private:
    std::vector<gr_complex> d_samples; // it only grows: insert() copies value by value
    size_t d_count = 0;
    int64_t d_first = 0;
};

inline antenna_spans spans_of(const std::vector<sample_history>& histories)
{
    antenna_spans spans;
    for (const sample_history& history : histories) {
        spans.push_back(history.span());
    }
    return spans;
}

} // namespace gr::otfs
