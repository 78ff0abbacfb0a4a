// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "link/clock_drift.h"
#include "link/preamble_check.h"

namespace gr::otfs {

//! What was measured to align one burst.
struct burst_timing {
    int64_t start;         //!< the stream's sample at which the burst began
    double carrier_offset; //!< cycles a symbol, with the mean Doppler
    double clock_offset;   //!< by which the transmitter's clock is fast
};

/*!
 * Reads a burst's body at the symbol rate, with every path inside the channel's window.
 * The preamble shows only the strongest path of one moment, so the pilots decide.
 */
class burst_aligner
{
public:
    explicit burst_aligner(const burst_layout& layout);

    //! The stream's sample before which align() has all that it needs.
    int64_t end_of(const preamble_fix& fix) const;
    burst_timing align(sample_span stream, const preamble_fix& fix, gr_complex* body);

private:
    double body_time(const preamble_fix& fix) const;
    void read_echoes(double origin);
    gr_complex remaining_dc(double carrier_offset);
    void remove_pilot_symbols();
    double remove_mean_doppler();
    void weigh_taps();
    size_t place_window() const;

    burst_layout d_layout;
    size_t d_span; // taps that are looked at: a window on each side of the strongest path
    std::vector<gr_complex> d_pilots;
    baseband d_baseband;
    doppler_spectra d_spectra;
    clock_drift d_clock;
    std::vector<gr_complex> d_echoes; // [block][tap]
    std::vector<gr_complex> d_tap_sums;
    std::vector<float> d_powers; // [tap][bin]
    std::vector<float> d_floors;
    std::vector<float> d_worth; // of having each tap in the window
    float d_noise = 0;          // of one echo
};

} // namespace gr::otfs
