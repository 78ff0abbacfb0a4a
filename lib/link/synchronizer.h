// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/burst_aligner.h"
#include "link/preamble_search.h"

#include <string>

namespace gr::otfs {

//! What a synchronizer has seen, to tell users why nothing arrives.
struct input_survey {
    uint64_t samples = 0;
    uint64_t clipped_samples = 0; //!< at 98% of full scale or more
    uint64_t bad_samples = 0;     //!< not finite, or too large to square
    double energy = 0;
    uint64_t bursts = 0;
    uint64_t cut_bursts = 0;     //!< by a gap or by the next preamble
    uint64_t foreign_bursts = 0; //!< a clear preamble with another sync word
    std::string foreign_profile; //!< the last named one among those
};

/*!
 * Finds bursts in a stream. It advances in fixed hops, so chunking changes nothing, and
 * it searches during a burst too, so one that was cut off does not hide the next.
 */
class synchronizer
{
public:
    explicit synchronizer(const modem_config& modem);

    const burst_layout& layout() const { return d_layout; }
    const input_survey& survey() const { return d_survey; }

    //! Takes samples until a burst is complete, and returns how many it took.
    size_t push(const gr_complex* samples, size_t count);
    bool has_burst() const { return d_burst && d_searched >= d_aligner.end_of(*d_burst); }
    //! Whether a burst has begun.
    bool is_in_burst() const { return d_burst.has_value(); }
    //! Writes layout().body symbols. What has not arrived yet counts as zeros.
    burst_timing take_burst(gr_complex* body);
    //! Tells it that samples were lost before the next.
    void mark_gap();
    //! Begins a new stream. The survey goes on.
    void restart();

private:
    struct candidate {
        preamble_fix fix;
        double score;
    };

    void append(const gr_complex* samples, size_t count);
    void search_hop();
    void check(const candidate& found);
    void forget_old_samples();
    sample_span kept() const { return { d_samples.data(), d_kept, d_first }; }
    int64_t in_samples(size_t symbols) const;

    burst_layout d_layout;
    preamble_search d_search;
    preamble_check d_check;
    std::vector<std::pair<std::string, preamble_check>> d_profile_checks;
    burst_aligner d_aligner;

    std::vector<gr_complex> d_samples;
    size_t d_kept = 0;
    int64_t d_first = 0;    // the stream's index of d_samples[0]
    int64_t d_searched = 0; // the stream's index of the next hop
    std::optional<candidate> d_candidate;
    std::optional<preamble_fix> d_burst;
    input_survey d_survey;
};

} // namespace gr::otfs
