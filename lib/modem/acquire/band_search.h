// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/periodogram.h"
#include "modem/acquire/front_end.h"
#include "modem/acquire/preamble_checks.h"
#include "modem/acquire/search_filter.h"

namespace gr::otfs {

/*!
 * Finds our signal at any frequency in a stream that is wider than the link.
 *
 * The preamble's first part repeats every 16 symbols, so its spectrum is a comb of 16
 * lines. The second part's lines lie halfway between those. The search compares each line
 * with the gap beside it, which makes it blind to level and lets a stronger neighbour
 * spoil only the lines that it covers. The sync word then confirms the place and fixes it
 * exactly.
 */
class band_search
{
public:
    struct sighting {
        double offset; //!< Hz above the centre
        //! The stream from before the preamble to its last sample so far.
        antenna_spans samples;
    };

    //! It looks with the part of the first layout, which shows those near it too.
    band_search(const std::vector<burst_layout>& layouts,
                double iq_rate,
                size_t antennas);

    //! Begins a new stream, whose next sample has the index `first`.
    void restart(int64_t first);
    //! Samples that it takes before it looks again.
    size_t room() const { return d_window + d_lookahead - d_samples.front().end(); }
    size_t lookahead() const { return d_lookahead; }
    //! Takes at most room() samples. The result is valid until the next call.
    std::optional<sighting> push(const antenna_spans& samples);

private:
    struct spectrum {
        std::vector<float> powers;
        //! For a comb centred on each bin: 1 on its lines, -1 between them, 0 in noise.
        std::vector<float> contrast;
    };

    void measure_antennas(std::vector<spectrum>& results);
    void measure(const gr_complex* samples, spectrum& result);
    std::optional<size_t> best_bin() const;
    std::optional<sighting> confirm(double offset);
    int64_t in_samples(size_t symbols) const;

    burst_layout d_layout;
    double d_rate;
    preamble_checks d_checks;
    down_converter d_converter;
    search_filter d_input;
    int64_t d_hop; // half a part
    int64_t d_lookahead;
    periodogram d_periodogram;
    std::vector<size_t> d_lines; // bins from the comb's centre, modulo the bins
    size_t d_half_spacing;
    std::vector<float> d_line_contrast; // twice over, so that the comb may wrap around

    std::array<std::vector<spectrum>, 3> d_spectra; // for each antenna, the newest last
    std::vector<sample_history> d_samples;
    std::vector<gr_complex> d_decorrelated;
    int64_t d_window = 0; // the stream's index at which the next spectrum begins
};

} // namespace gr::otfs
