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

    struct hit {
        size_t part = 0;
        double score = 0;

        //! Its worth against another's. The right length of part has twice the next best.
        double weight() const { return score * static_cast<double>(part); }
    };

    //! It scores the part of each layout. The rise is over that of the first.
    preamble_search(const std::vector<burst_layout>& layouts, size_t antennas);

    //! Begins a new stream.
    void restart();
    /*!
     * Takes the hop that begins at `first`, and returns the best repeat. Each antenna
     * adds at most 1, whatever its level. Here and for a rise, a score is 0 unless it
     * passes a threshold.
     */
    hit advance(const antenna_spans& streams, int64_t first);
    //! Whether data would not give it by chance.
    bool is_clear(const hit& repeat) const { return repeat.weight() > d_clear_weight; }
    //! The last part's power over that of the one before, on any antenna.
    hit rise() const;
    //! Radians a symbol, if the last two parts of this length were a preamble's.
    double carrier_offset(size_t part) const;

private:
    //! Of the hops' coefficients over the last two parts.
    struct sums {
        gr_complexd early;
        gr_complexd late;
    };

    struct antenna {
        std::vector<float> symbols;    // the last period of the hop before, planar
        std::vector<gr_complexd> hops; // a ring of each hop's correlation coefficient
        std::vector<float> energies;   // and one of its energy
        std::vector<sums> parts;
    };

    size_t d_samples_per_symbol;
    std::vector<size_t> d_parts;
    size_t d_ring_mask;
    std::vector<double> d_least_weights; // for each part
    double d_clear_weight;
    double d_least_rise;
    std::vector<antenna> d_antennas;
    size_t d_next = 0; // in the rings
};

} // namespace gr::otfs
