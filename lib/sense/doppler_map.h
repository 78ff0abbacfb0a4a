// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sense/clutter_filter.h"

namespace gr::otfs {

//! The energy that an echo would take out of the correlations, by delay and Doppler.
class doppler_map
{
public:
    struct cell {
        int64_t delay;
        int64_t bin; //!< of Doppler, from minus half their number on
        float power;
    };

    doppler_map(const correlator& signal, const ambiguity& lobe, stillness still);

    //! Takes what is still out of the table, and transforms each of its rows.
    void fill(correlations& heard);

    //! The mean of a cell that holds only noise. It is the noise's variance.
    double floor() const { return d_floor; }
    //! Any slower echo is hardly more than a still one. In radians a sample.
    double least_doppler() const { return d_least_doppler; }
    double bin_width() const { return d_bin_width; }
    int64_t last_delay() const
    {
        return static_cast<int64_t>(d_rows.size()) + correlations::lowest - 1;
    }

    //! Doppler wraps around.
    float at(int64_t delay, int64_t bin) const
    {
        return d_powers[(delay - correlations::lowest) * d_bins + (bin & (d_bins - 1))];
    }
    //! The cells above `level` and above their neighbours, the strongest first.
    std::vector<cell> peaks(double level) const;

private:
    void weigh_bins();

    const correlator& d_signal;
    stillness d_still;
    std::vector<still_shapes> d_rows;
    size_t d_runs;
    int64_t d_bins;
    double d_bin_width;
    double d_least_doppler;
    fft d_fft;
    std::vector<float>
        d_weights; // undo what the still shapes take from an echo in each bin
    double d_floor = 0;
    kept_vector<float> d_powers;
};

} // namespace gr::otfs
