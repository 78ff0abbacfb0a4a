// SPDX-License-Identifier: GPL-3.0-or-later
// What stands still: the leak and the clutter.
#pragma once

#include "dsp/cholesky.h"
#include "sense/ambiguity.h"

#include <optional>

namespace gr::otfs {

//! How many of the shapes 1 and t a path's gain may have over time, and count as still.
enum class stillness { none = 0, steady = 1, drifting = 2 };

//! Those shapes for the signal at one delay, as they lie over a correlator's runs.
class still_shapes
{
public:
    still_shapes(const correlator& signal, int64_t delay, stillness still);

    const std::vector<float>& energies() const { return d_energies; }
    double energy() const { return d_energy; }
    //! Takes them out of a gain for each run. Returns the mean that it had.
    gr_complexd clear_gains(gr_complex* gains) const { return clear(gains, true); }
    //! The same for a row of correlations, which are gains times energies.
    gr_complexd clear_row(gr_complex* row) const { return clear(row, false); }

private:
    gr_complexd clear(gr_complex* values, bool are_gains) const;

    stillness d_still;
    std::vector<float> d_energies;
    std::vector<float> d_times; // from this delay's own middle
    double d_energy = 1e-300;
    double d_moment = 1e-300; // of the times' squares
};

//! Fits still taps by least squares, out to the last delay that has a strong one.
class clutter_filter
{
public:
    static constexpr size_t most_taps = 1024; //!< the work grows with their cube

    clutter_filter(correlator& signal,
                   const ambiguity& lobe,
                   stillness still,
                   size_t least_taps)
        : d_signal(signal), d_lobe(lobe), d_still(still), d_least_taps(least_taps)
    {
    }

    /*!
     * Takes the taps out of `rest`, if their side lobes raise the floor.
     * \param heard the correlations of `rest`
     * \return the share of its energy that they had, or 0 if it left them
     */
    double cancel(const correlations& heard, gr_complex* rest);

private:
    std::vector<gr_complexd> normal_matrix(size_t taps) const;

    correlator& d_signal;
    const ambiguity& d_lobe;
    stillness d_still;
    size_t d_least_taps; // since at first the leak hides weak clutter
    std::optional<cholesky> d_solver;
};

} // namespace gr::otfs
