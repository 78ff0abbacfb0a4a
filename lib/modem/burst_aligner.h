// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/pulse_finder.h"
#include "modem/clock_drift.h"
#include "modem/doppler_centre.h"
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
 * to the next gives the mean Doppler. Each tap's Doppler spectrum shows how much path
 * energy and how much data it holds, and that places the window. clock_drift then
 * measures up to `max_drift` symbols over the body, and doppler_centre moves a wide
 * Doppler spectrum to the middle.
 */
class burst_aligner
{
public:
    static constexpr size_t margin = 80; //!< symbols, which every burst's tail holds

    explicit burst_aligner(const burst_layout& layout);

    /*!
     * Writes layout.body symbols. What `stream` lacks of body_extent() counts as zeros.
     * \param has_pulses then pilot responses that stand far out are passed over
     */
    burst_timing align(sample_span stream,
                       const preamble_fix& fix,
                       gr_complex* body,
                       bool has_pulses = false);

    /*!
     * Reads other samples of the same stretch just as the last were read, with `margin`
     * more symbols at each end.
     * \param is_crowded then a longer filter keeps the next channel out
     */
    void read_alike(sample_span stream, bool is_crowded, gr_complex* symbols);
    //! The same for their complex conjugate, turned by `phase` + `step` * i radians.
    void read_image(sample_span stream, double phase, double step, gr_complex* symbols);
    //! What the last burst's samples were multiplied by.
    double gain() const { return d_plan.level.gain; }

private:
    using pilot_responses = std::vector<gr_complex>; // [block][tap]

    struct tap_energies {
        std::vector<float> net;   //!< each tap's paths, less a penalty for its data
        float noise;              //!< of one pilot response
        std::vector<float> paths; //!< [tap][bin]: the spectrum where it holds a path
        bool has_holes;           //!< where pulses were blanked, which spreads each path
    };

    //! How a body is read.
    struct plan {
        std::pair<int64_t, int64_t> extent;
        baseband::level level;
        double carrier_offset; //!< radians a symbol, as is `doppler`
        double doppler;
        double origin; //!< the stream's time of the strongest path's first symbol
        double shift;  //!< symbols from there to the window's start
        double drift;
        gr_complex dc;
    };

    pilot_responses read_pilot_responses(double origin);
    void blank_pulses(pilot_responses& responses);
    gr_complex remaining_dc(const pilot_responses& responses,
                            double carrier_offset) const;
    void remove_pilot_symbols(pilot_responses& responses) const;
    double remove_mean_doppler(pilot_responses& responses) const;
    tap_energies measure_taps(const pilot_responses& responses, bool has_pulses);
    std::vector<float> noise_floors(const std::vector<float>& powers) const;
    size_t place_window(const tap_energies& taps) const;
    std::vector<bool> occupied_bins(const tap_energies& taps, size_t first_tap) const;
    void read(baseband& from, size_t extra, gr_complex dc, gr_complex* symbols) const;

    burst_layout d_layout;
    size_t d_span; // taps that are looked at
    std::vector<gr_complex> d_pilots;
    baseband d_baseband;
    std::optional<baseband> d_sharp_baseband; // made on first use
    periodogram d_spectra;
    clock_drift d_clock;
    doppler_centre d_centre;
    pulse_finder d_pulses;
    plan d_plan{};
    std::vector<gr_complex> d_image;
};

} // namespace gr::otfs
