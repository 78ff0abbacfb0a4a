// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/baseband.h"
#include "modem/format/burst_layout.h"
#include "simd/fft.h"

#include <array>
#include <optional>

namespace gr::otfs {

//! Where a preamble's first part meets its second, and at which carrier offset.
struct preamble_fix {
    static constexpr double certain_score = 28;

    double middle;            //!< the stream's samples
    double carrier_offset;    //!< radians a symbol
    bool is_mirrored = false; //!< I and Q are swapped, so the sync word is conjugated
    //! Of the sync word. Noise passes x at one place with odds of exp(-x).
    double score = 0;

    //! Whether chance gives it in fewer than one of 100,000 checks.
    bool is_likely() const { return score > 20; }
    //! Whether it is beyond what chance gives in any length of stream.
    bool is_certain() const { return score > certain_score; }
};

//! Confirms a preamble by its sync word, and sharpens what the search found. The
//! antennas' noise must be uncorrelated.
class preamble_check
{
public:
    preamble_check(const burst_layout& layout, size_t antennas);

    const burst_layout& layout() const { return d_layout; }
    //! Symbols on each side of the middle that confirm() reads.
    size_t reach() const { return 2 * d_part + d_slack + d_layout.pulse.reach; }

    /*!
     * The fix for the strongest path, if the sync word is there. To overturn what `rough`
     * says about mirroring, it must be likely.
     */
    std::optional<preamble_fix> confirm(antenna_spans streams, preamble_fix rough);
    /*!
     * The same from the sync word alone, without a rough carrier offset. Any of the
     * preamble's three parts may begin near the sample `rise`.
     */
    std::optional<preamble_fix> find_word(const antenna_spans& streams, double rise);

private:
    //! The turns from each symbol to the next do not depend on the carrier offset.
    enum class pattern { symbols, turns };

    struct antenna {
        baseband filter;
        std::vector<gr_complex> samples;
        std::vector<float> scores; // every half symbol
    };

    double in_samples(size_t symbols) const;
    void load(const antenna_spans& streams, double carrier_offset);
    sample_span without_pulses(sample_span stream,
                               double middle,
                               std::vector<gr_complex>& copy) const;
    preamble_fix best_alias(const antenna_spans& streams, preamble_fix rough);
    double offset_from_repeats(double middle);
    double offset_from_word(const preamble_fix& fix);
    preamble_fix locate(preamble_fix rough, double offset, pattern kind);
    void correlate_word(size_t lags, const gr_complex* word, float* scores);
    void take_turns(size_t count);

    burst_layout d_layout;
    size_t d_part;
    size_t d_slack; // symbols by which the search can be off
    double d_samples_per_symbol;
    std::vector<gr_complex> d_word;
    std::vector<antenna> d_antennas;
    aligned_vector<gr_complex> d_symbols;
    fft d_fft;
    aligned_vector<gr_complex> d_spectrum;
    aligned_vector<gr_complex> d_matches;
    // The spectra of each pattern: as sent, and mirrored.
    std::array<std::array<aligned_vector<gr_complex>, 2>, 2> d_patterns;
    std::vector<float> d_scores; // summed over the antennas
};

} // namespace gr::otfs
