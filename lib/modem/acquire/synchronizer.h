// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/found_burst.h"
#include "modem/acquire/preamble_checks.h"
#include "modem/acquire/preamble_search.h"
#include "modem/acquire/search_filter.h"

#include <functional>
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
    //! It gets the burst's samples and its fix. It may swap it for one that is spare.
    using handler = std::function<void(found_burst& burst)>;

    //! It gets a head, and sets its `header` and `layout`, or its `fault`. It returns
    //! false for a user's frame.
    using head_handler = std::function<bool(found_burst& head)>;

    /*!
     * \param layouts    that it listens for, the likeliest first
     * \param statistics where it counts bursts, which must outlive it
     * \param read_head  is needed if any of the layouts is a head
     */
    synchronizer(const std::vector<burst_layout>& layouts,
                 size_t antennas,
                 input_statistics& statistics,
                 handler take_burst,
                 head_handler read_head = {});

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
    std::optional<spectral_peak> interferer() const { return d_filter.steady_peak(); }

private:
    enum class state {
        searching,
        receiving, //!< a burst whose sync word was seen
        presuming  //!< that one follows the last, and a pulse or a fade hid its preamble
    };

    //! The best place of a search so far. It waits for the samples of its sync word.
    struct candidate : preamble_search::hit {
        preamble_fix fix;
        size_t tried_reach = 0; //!< the checks up to this one have failed
    };

    int64_t first_needed() const;
    void search();
    void search_hop(const antenna_spans& streams);
    std::optional<candidate> candidate_of(preamble_search::hit found) const;
    void measure_power();
    void check_candidates(const antenna_spans& searched);
    bool check_rise(candidate& rise, const antenna_spans& searched);
    void check_unmatched(const candidate& found, const antenna_spans& searched);
    bool is_due(const candidate& waiting, size_t reach) const;
    bool is_explained(const candidate& found) const;
    bool take(const preamble_checks::match& found);
    void expect(state next, const burst_layout& layout, const preamble_fix& fix);
    void conclude();
    void describe(found_burst& burst, double power) const;
    bool read_head();
    void hand_over(bool is_cut = false);
    int64_t in_samples(size_t symbols) const;

    input_statistics& d_statistics;
    handler d_take_burst;
    head_handler d_read_head;
    search_filter d_filter;
    preamble_search d_search;
    preamble_checks d_checks;
    preamble_checks d_foreign_checks;
    size_t d_longest_reach; // of any of these

    std::vector<sample_history> d_samples; // for each antenna
    int64_t d_taken = 0;                   // the stream's index of the next hop
    int64_t d_searched = 0;                // the same behind the filter
    std::optional<candidate> d_repeat;
    std::vector<candidate> d_rises;
    std::optional<candidate> d_unmatched; // a repeat without the sync word of its part
    std::optional<std::pair<double, size_t>>
        d_certain; // the last such middle, and its part

    state d_state = state::searching;
    // These three are of the burst under way, or else of the last.
    burst_layout d_layout;
    preamble_fix d_fix{};
    std::optional<frame_header> d_header;
    //! Of the burst that ended where this one begins. It stands in for a lost header's.
    std::optional<burst_layout> d_previous;
    std::pair<int64_t, int64_t> d_extent;
    std::vector<float> d_powers; // along it, behind the filter
    found_burst d_head;
    found_burst d_burst;
    double d_burst_power = 0;  // of the last that showed a preamble
    int d_presumed_bursts = 0; // since then
    uint64_t d_evidence = 0;   // 2 for each certain preamble, and 1 for each likely one
};

} // namespace gr::otfs
