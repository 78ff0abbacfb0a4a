// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/preamble_check.h"
#include "modem/acquire/preamble_search.h"
#include "modem/acquire/search_input.h"

#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

/*!
 * Finds bursts in a stream at the link's rate. It advances in fixed hops, so chunking
 * changes nothing, and it searches during a burst too, so one that was cut off does not
 * hide the next. Where a signal goes on after a burst and shows no preamble, it presumes
 * that a pulse or a fade hid one, and hands over what would be the next burst.
 */
class synchronizer
{
public:
    //! A burst's body_extent(), as far as it came.
    struct stretch {
        antenna_spans raw;
        std::vector<sample_history>& memory; //!< holds `raw`; the handler may trade it
        antenna_spans filtered; //!< empty unless the search filter took much out
        std::optional<spectral_peak> interferer; //!< what it took, then
        preamble_fix fix;
    };

    using handler = std::function<void(const stretch& burst)>;

    //! Counts bursts in `statistics`, which must outlive it.
    synchronizer(const modem_config& modem,
                 size_t antennas,
                 input_statistics& statistics,
                 handler take_burst);

    //! The places of the spans in their streams are not read.
    void push(const antenna_spans& samples);
    //! Hands over the burst that has begun, if any, and begins a new stream.
    void finish();
    //! Begins a new stream, and forgets a burst that has begun.
    void restart();
    //! Counts and drops the burst that has begun, since its next samples are lost.
    void cut();

    //! Whether it has heard our signal beyond doubt since the stream began.
    bool has_heard_signal() const { return d_evidence >= 2; }
    //! What the search filter has been taking out lately.
    std::optional<spectral_peak> interferer() const { return d_input.steady_peak(); }

private:
    struct candidate {
        preamble_fix fix;
        double score;
    };

    int64_t first_needed() const;
    void search();
    void search_hop(const antenna_spans& streams);
    void check(const candidate& found, const antenna_spans& streams);
    void note_foreign(const candidate& found, const antenna_spans& streams);
    void expect(const preamble_fix& fix);
    void hand_over();
    double typical_power(int64_t begin, int64_t end) const;
    int64_t in_samples(size_t symbols) const;

    burst_layout d_layout;
    input_statistics& d_statistics;
    handler d_take_burst;
    search_input d_input;
    preamble_search d_search;
    preamble_check d_check;
    std::vector<std::pair<std::string, preamble_check>> d_profile_checks;

    std::vector<sample_history> d_samples; // for each antenna
    std::vector<sample_history> d_handed;  // the same, for the last burst
    int64_t d_taken = 0;                   // the stream's index of the next hop
    int64_t d_searched = 0;                // the same behind the filter
    std::optional<candidate> d_candidate;
    std::optional<preamble_fix> d_burst;
    int64_t d_burst_end = 0;
    double d_burst_power = 0;  // of the last that showed a preamble
    int d_presumed_bursts = 0; // since then
    uint64_t d_evidence = 0;   // 2 for each certain preamble, and 1 for each likely one
};

} // namespace gr::otfs
