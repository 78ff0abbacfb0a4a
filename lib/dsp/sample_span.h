// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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

//! The latest samples of a stream.
class sample_history
{
public:
    sample_span span() const { return { d_samples.data(), d_samples.size(), d_first }; }
    int64_t end() const { return span().end(); }
    gr_complex* at(int64_t index) { return &d_samples[index - d_first]; }

    //! Begins a new stream, whose next sample has the index `first`.
    void clear(int64_t first = 0)
    {
        d_samples.clear();
        d_first = first;
    }

    void append(const gr_complex* samples, size_t count)
    {
        d_samples.insert(d_samples.end(), samples, samples + count);
    }

    //! Lets go of the samples before `index`, once that frees more than it has to move.
    void forget_before(int64_t index)
    {
        index = std::min(index, end());
        if (index - d_first > 2 * (end() - index)) {
            d_samples.erase(d_samples.begin(), d_samples.begin() + (index - d_first));
            d_first = index;
        }
    }

private:
    std::vector<gr_complex> d_samples;
    int64_t d_first = 0;
};

} // namespace gr::otfs
