// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/tap_table.h"
#include "detect/known_cells.h"
#include "detect/reception.h"
#include "frame/delay_time_grid.h"
#include "frame/qam.h"
#include "frame/row_transform.h"

#include <gnuradio/otfs/detector.h>

namespace gr::otfs {

/*!
 * One frame under detection, scaled to a channel of unit power. Every detector keeps
 *
 *     residual = received - channel * feedback
 *
 * with the feedback x in the delay-Doppler domain and the residual e in delay-time.
 * Each antenna is scaled to the same noise variance, so plain sums over the antennas
 * combine them by maximal ratio.
 *
 * In a known cell, the feedback and the estimate stay at a corner of the constellation,
 * which is never cancelled. To the kernels, that is a symbol that they are sure of.
 */
class workspace
{
public:
    explicit workspace(const frame_config& frame,
                       const std::optional<pilot_config>& pilots = {});

    /*!
     * Starts a frame with x = 0. It leaves out antennas without a channel or with bad
     * samples, as long as one remains.
     *
     * \throws std::invalid_argument
     */
    void load(const reception& heard, size_t max_taps);

    //! Transforms time_row() to Doppler, as the correction to row m of the feedback.
    symbol_row correct_row(size_t m, float scale);

    //! Combines row m with MMSE weights across the blocks, and scales it to a gain of 1.
    symbol_row combine_row(size_t m, float floor);

    //! Takes the change that a decision kernel left in the symbol_row out of the
    //! residual.
    void cancel_change(size_t m);

    //! The same, and then combines row m + 1 into time_row() by maximal ratio.
    void cancel_change_and_combine_next(size_t m);
    //! Sets row m of the feedback.
    void feed_back_row(size_t m, const gr_complex* symbols);

    //! Sets the whole feedback from M' x N symbols.
    void feed_back(const gr_complex* symbols);

    //! Slices the estimates into the result's symbols and the feedback.
    void feed_back_decisions();

    //! Writes the symbols' means under bit LLRs, and returns their mean variance.
    float
    decide_from(llr_planes<const byte_llr> llrs, bool hard, gr_complex* means) const;

    //! Adds what the channel makes of `symbols` to a frame that was just loaded.
    void add_signal(const std::vector<gr_complex>& symbols);

    //! The symbols' means by the estimates, with zeros in the known cells. It ends a
    //! frame.
    const gr_complex* likely_symbols();

    //! Decides, and measures the SNR from what the decisions leave unexplained.
    void finish();
    //! The second half of finish(), for a feedback that holds the decisions.
    void measure_snr();

    //! Of row m, as a divisor: at least 1.
    float data_in_row(size_t m) const
    {
        return std::max(known.data_shares()[m] * static_cast<float>(columns), 1.0F);
    }
    size_t data_symbols() const { return frame.symbols() - known.count(); }
    gr_complex corner() const
    {
        return gr_complex(1, 1) * constellation.axis().top * constellation.axis().unit;
    }

    //! Of each antenna, without a prefix.
    size_t kept_samples() const;
    //! The residual's power per sample and antenna.
    double residual_power() const;

    bool has_damaged_samples() const;
    bool has_damaged_cells() const;
    bool is_damaged() const { return has_damaged_samples() || has_damaged_cells(); }

    //! The residual's rows that the taps of row m reach.
    planar_rows branches(size_t m) { return residual.reached_from(m, taps.last_delay()); }

    //! Scratch for one padded row in the delay-time domain.
    gr_complex* time_row() { return d_time_row.data(); }

    const frame_config frame;
    const guard_layout guard;
    const qam constellation;
    const size_t rows;    //!< M'
    const size_t columns; //!< N
    const known_cells known;
    tap_table taps;
    delay_time_grid residual;
    aligned_vector<gr_complex> feedback;
    float noise_var = 0;
    reception antennas;      //!< as they were given, for those in taps.antennas()
    bool low_effort = false; //!< then the slow last resorts are left out
    detection result;

private:
    void keep_known(size_t m);
    bool is_large() const;
    upcoming_rows rows_for(size_t m);
    size_t snr_rows() const;

    row_transform d_transform;
    aligned_vector<gr_complex> d_time_row;
    aligned_vector<gr_complex> d_correction;
    aligned_vector<gr_complex> d_change;
    size_t d_prefetched_row = 0;
};

} // namespace gr::otfs
