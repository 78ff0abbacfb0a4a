// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/clock_drift.h"
#include "modem/preamble_check.h"

namespace gr::otfs {

//! What was measured to align one burst.
struct burst_timing {
    double start;             //!< the stream's sample at which the burst began
    double carrier_offset_hz; //!< with the mean Doppler
    double clock_offset_ppm;  //!< by which the transmitter's clock is fast
};

//! The stream's samples that a burst's body needs: from `first` to before `second`.
std::pair<int64_t, int64_t> body_extent(const burst_layout& layout,
                                        const preamble_fix& fix);

/*!
 * Reads a burst's body at the symbol rate, free of DC, carrier offset and clock offset,
 * and with every path inside the channel's window.
 *
 * The preamble shows only the strongest path of one moment, so the pilots decide. Their
 * responses are read over one window on each side of that path. The turn from one block
 * to the next gives the mean Doppler, up to half the block rate. Each tap's Doppler
 * spectrum shows how much path energy and how much data it holds, and that places the
 * window. clock_drift then measures up to `max_drift` symbols over the body.
 */
class burst_aligner
{
public:
    explicit burst_aligner(const burst_layout& layout);

    //! Writes layout.body symbols. What `stream` lacks of body_extent() counts as zeros.
    burst_timing align(sample_span stream, const preamble_fix& fix, gr_complex* body);

private:
    using pilot_responses = std::vector<gr_complex>; // [block][tap]

    struct tap_energies {
        std::vector<float> net; //!< each tap's paths, less a penalty for its data
        float noise;            //!< of one pilot response
    };

    pilot_responses read_pilot_responses(double origin);
    gr_complex remaining_dc(const pilot_responses& responses,
                            double carrier_offset) const;
    void remove_pilot_symbols(pilot_responses& responses) const;
    double remove_mean_doppler(pilot_responses& responses) const;
    tap_energies measure_taps(const pilot_responses& responses);
    size_t place_window(const tap_energies& taps) const;

    burst_layout d_layout;
    size_t d_span; // taps that are looked at
    std::vector<gr_complex> d_pilots;
    baseband d_baseband;
    periodogram d_spectra;
    clock_drift d_clock;
};

} // namespace gr::otfs
