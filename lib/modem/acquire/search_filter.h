// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/excisor.h"
#include "dsp/sample_span.h"
#include "modem/format/burst_layout.h"

#include <deque>

namespace gr::otfs {

/*!
 * Notches tones, narrow signals and the next channel out of each antenna's stream, so
 * that bursts can be found and aligned. On clean air it only looks, at a quarter of the
 * samples.
 */
class search_filter
{
public:
    search_filter(const burst_layout& layout, size_t antennas);

    //! Begins a new stream.
    void restart();
    //! Filters as far as `raw` allows, which is up to a frame short of its end.
    void advance(const antenna_spans& raw);
    //! The stream has ended, so the rest is passed on.
    void finish(const antenna_spans& raw);
    //! Lets go of the samples before `index`, and of what it took before `burst_start`.
    void forget_before(int64_t index, int64_t burst_start);

    //! How far `raw` must reach for advance() to get further.
    int64_t needed_end() const { return d_done + 2 * d_hop; }
    antenna_spans filtered() const { return cut_each(spans_of(d_filtered), 0, d_done); }
    //! The same, with an interferer kept out of all antennas but the first.
    antenna_spans decorrelated() const
    {
        return d_decorrelated.empty() ? filtered() : spans_of(d_decorrelated);
    }

    //! The energy that it took out of the stream's latest samples, beside their DC.
    double energy_taken(const antenna_spans& raw) const;
    //! What it took between two places in the stream.
    std::optional<spectral_peak> peak(int64_t begin, int64_t end) const;
    //! What it took from most of the latest frames, if it did.
    const std::optional<spectral_peak>& steady_peak() const { return d_steady_peak; }

private:
    struct notched_frame {
        int64_t middle;
        spectral_peak peak; //!< the strongest of any antenna
        double energy;      //!< taken from the hop before the middle
    };

    void filter_frame(const antenna_spans& raw);
    bool filter_antenna(size_t antenna, sample_span raw);
    void decorrelate_hop();

    excisor d_excisor;
    excisor d_coarse;
    int64_t d_hop;
    std::vector<sample_history> d_filtered;
    std::vector<sample_history> d_decorrelated; // empty for one antenna
    int64_t d_done = 0; // the stream's index at which the next frame begins
    std::vector<gr_complex> d_frame;
    std::deque<notched_frame> d_notched;
    std::optional<spectral_peak> d_steady_peak;
};

} // namespace gr::otfs
