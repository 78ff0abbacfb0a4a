// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/peak_reducer.h"
#include "modem/format/burst_layout.h"

#include <optional>

namespace gr::otfs {

/*!
 * Reads symbols of unit gain from shaped samples. The usual filter leaves the next
 * channel some 40 dB down. The sharp one, three times as long, leaves it 70 dB down.
 */
resampler matched_filter(const burst_layout& layout, bool is_sharp = false);

//! The RMS amplitude of data at `backoff_db` below full scale. Refuses a bad value.
double backed_off_amplitude(double backoff_db);

//! Turns a burst's symbols into samples, whose magnitude stays within 1.
class pulse_shaper
{
public:
    pulse_shaper(const burst_layout& layout, double backoff_db);

    //! For a burst of another length from the same link. The gain stays.
    void set_layout(const burst_layout& layout) { d_layout = layout; }
    //! Writes samples_per_symbol samples for each symbol. Returns how many peaks it
    //! limited.
    size_t shape(const std::vector<gr_complex>& symbols, gr_complex* samples);

private:
    bool cuts_pilots() const;
    size_t reduce_peaks(peak_reducer& reducer);

    burst_layout d_layout;
    double d_backoff_db;
    double d_amplitude;
    resampler d_filter;
    std::optional<peak_reducer> d_reducer;
    std::vector<gr_complex> d_reduced;
    std::vector<gr_complex> d_phases;
};

} // namespace gr::otfs
