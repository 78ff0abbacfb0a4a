// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/sample_span.h"
#include "modem/format/burst_layout.h"

namespace gr::otfs {

/*!
 * Scores a stream for the preamble's first two parts: one that repeats every period, and
 * one that repeats with the opposite sign.
 *
 * Summing a symbol's samples is filter enough, and needs no timing. Autocorrelation
 * gathers the energy of every path at any carrier offset. A tone repeats alike in both
 * parts, so it scores below zero, and each hop's mean is removed, so DC has no score and
 * leaves no trace. Every hop counts alike, so a pulse spoils only its own.
 *
 * Two paths that lie whole periods apart can cancel either part or both. Such a burst
 * shows only by the rise in power where the rest begins.
 */
class preamble_search
{
public:
    static constexpr size_t hop = 32; //!< symbols

    struct scores {
        double repeat;
        double rise;
    };

    preamble_search(const burst_layout& layout, size_t antennas);

    //! Begins a new stream.
    void restart();
    //! Takes the hop that begins at `first`, and scores the repeats. Each antenna adds at
    //! most 1, whatever its level.
    double advance(const antenna_spans& streams, int64_t first);
    //! The last part's power over that of the one before, on any antenna.
    double rise() const;
    //! Noise passes each about once in 700,000 independent tries.
    const scores& thresholds() const { return d_thresholds; }
    //! Radians a symbol, if the last two parts were a preamble's.
    double carrier_offset() const;

private:
    struct antenna {
        std::vector<float> symbols;    // the last period of the hop before, planar
        std::vector<gr_complexd> hops; // a ring of each hop's correlation coefficient
        std::vector<float> energies;   // and one of its energy
        gr_complexd early{};           // the sums over the first ring's two halves
        gr_complexd late{};
    };

    size_t d_samples_per_symbol;
    size_t d_hops_in_part;
    scores d_thresholds;
    std::vector<antenna> d_antennas;
    size_t d_oldest = 0;
};

} // namespace gr::otfs
