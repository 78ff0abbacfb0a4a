// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/preamble_check.h"
#include "modem/preamble_search.h"

#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

/*!
 * Finds bursts in a stream at the link's rate. It advances in fixed hops, so chunking
 * changes nothing, and it searches during a burst too, so one that was cut off does not
 * hide the next.
 */
class synchronizer
{
public:
    //! Takes the samples of a burst's body_extent(), as far as they came.
    using handler = std::function<void(sample_span samples, const preamble_fix& fix)>;

    //! Counts bursts in `statistics`, which must outlive it.
    synchronizer(const modem_config& modem,
                 input_statistics& statistics,
                 handler take_burst);

    void push(const gr_complex* samples, size_t count);
    //! Hands over the burst that has begun, if any, and begins a new stream.
    void finish();
    //! Begins a new stream, and forgets a burst that has begun.
    void restart();
    //! Counts and drops the burst that has begun, since its next samples are lost.
    void cut();

    //! Whether it has heard our signal beyond doubt since the stream began.
    bool has_heard_signal() const { return d_evidence >= 2; }

private:
    struct candidate {
        preamble_fix fix;
        double score;
    };

    void search_hop();
    void check(const candidate& found);
    void note_foreign(const candidate& found, sample_span stream);
    void hand_over();
    int64_t in_samples(size_t symbols) const;

    burst_layout d_layout;
    input_statistics& d_statistics;
    handler d_take_burst;
    preamble_search d_search;
    preamble_check d_check;
    std::vector<std::pair<std::string, preamble_check>> d_profile_checks;

    sample_history d_samples;
    int64_t d_searched = 0; // the stream's index of the next hop
    std::optional<candidate> d_candidate;
    std::optional<preamble_fix> d_burst;
    int64_t d_burst_end = 0;
    uint64_t d_evidence = 0; // 2 for each certain preamble, and 1 for each likely one
};

} // namespace gr::otfs
