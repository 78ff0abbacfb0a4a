// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/burst_layout.h"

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

    explicit preamble_search(const burst_layout& layout);

    //! Takes the next hop's samples. The score is at most 1, whatever the level.
    double advance(const gr_complex* samples);
    //! Noise passes this about once in 700,000 independent tries.
    double threshold() const { return 6.4 / static_cast<double>(hop * d_hops_in_part); }
    //! Radians a symbol, if the last two parts were a preamble's.
    double carrier_offset() const;

private:
    size_t d_samples_per_symbol;
    size_t d_hops_in_part;
    std::vector<float> d_symbols;    // the last period of the hop before, planar
    std::vector<gr_complexd> d_hops; // a ring of each hop's correlation coefficient
    size_t d_oldest = 0;
    gr_complexd d_early; // the sums over the ring's two halves
    gr_complexd d_late;
};

} // namespace gr::otfs
