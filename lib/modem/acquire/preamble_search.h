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
 */
class preamble_search
{
public:
    static constexpr size_t hop = 32; //!< symbols

    preamble_search(const burst_layout& layout, size_t antennas);

    /*!
     * Takes the hop that begins at `first`. Each antenna adds at most 1 to the score,
     * whatever its level.
     */
    double advance(const antenna_spans& streams, int64_t first);
    //! Noise passes this about once in 700,000 independent tries.
    double threshold() const { return d_threshold; }
    //! Radians a symbol, if the last two parts were a preamble's.
    double carrier_offset() const;

private:
    struct antenna {
        std::vector<float> symbols;    // the last period of the hop before, planar
        std::vector<gr_complexd> hops; // a ring of each hop's correlation coefficient
        gr_complexd early{};           // the sums over the ring's two halves
        gr_complexd late{};
    };

    size_t d_samples_per_symbol;
    size_t d_hops_in_part;
    double d_threshold;
    std::vector<antenna> d_antennas;
    size_t d_oldest = 0;
};

} // namespace gr::otfs
