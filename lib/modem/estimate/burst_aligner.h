// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/beamformer.h"
#include "dsp/pulse_finder.h"
#include "modem/acquire/preamble_check.h"
#include "modem/estimate/clock_drift.h"
#include "modem/estimate/delay_profile.h"
#include "modem/estimate/doppler_centre.h"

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
 * to the next gives the mean Doppler, and delay_profile places the window. clock_drift
 * then measures up to `max_drift` symbols over the body, and doppler_centre moves a wide
 * Doppler spectrum to the middle.
 *
 * With several antennas, the quiet taps show the covariance of noise and interference.
 * All that follows works on the beams that whiten it, with one timing for all of them.
 */
class burst_aligner
{
public:
    static constexpr size_t margin = 80; //!< symbols, which every burst's tail holds

    using outputs = by_antenna<gr_complex*>; //!< one for each beam

    explicit burst_aligner(const burst_layout& layout);

    /*!
     * What the streams lack of body_extent() counts as zeros.
     * \param has_pulses then pilot responses that stand far out are passed over
     */
    burst_timing
    align(const antenna_spans& streams, const preamble_fix& fix, bool has_pulses = false);

    const beamformer& beams() const { return d_beams; }
    //! How many of those, from the first, may hold enough signal to be read.
    size_t beam_count() const { return d_plan.dcs.size(); }
    //! What an antenna's samples were multiplied by, ahead of the beams.
    double gain(size_t antenna) const { return d_plan.gains[antenna]; }

    //! Writes layout.body symbols, and `extra` more at each end, up to `margin`. It must
    //! come before the next two.
    void read_body(const outputs& bodies, size_t extra = 0);
    /*!
     * Reads other samples of the same stretch just as the last were read, with `margin`
     * more symbols at each end. A longer filter keeps the next channel out.
     */
    void read_alike(const antenna_spans& streams, const outputs& symbols);
    //! The same for their complex conjugate, turned by `phase` + `step` * i radians.
    void read_image(const antenna_spans& streams,
                    double phase,
                    double step,
                    const outputs& symbols);

private:
    using pilot_responses = by_antenna<std::vector<gr_complex>>; // each [block][tap]

    //! How a body is read.
    struct plan {
        std::pair<int64_t, int64_t> extent;
        by_antenna<double> gains; //!< for each antenna
        double carrier_offset;    //!< radians a symbol, as is `doppler`
        double doppler;
        double origin; //!< the stream's time of the strongest path's first symbol
        double shift;  //!< symbols from there to the window's start
        double drift;
        by_antenna<gr_complex> dcs; //!< for each beam
    };

    std::vector<baseband>& filters(bool is_sharp);
    pilot_responses read_pilot_responses(double origin);
    void blank_pulses(pilot_responses& responses);
    pilot_responses form_beams(pilot_responses responses);
    gr_complex remaining_dc(const std::vector<gr_complex>& responses) const;
    void remove_pilot_symbols(std::vector<gr_complex>& responses) const;
    double remove_mean_doppler(pilot_responses& responses) const;
    double centre_doppler(const by_antenna<const gr_complex*>& windows,
                          size_t first_tap,
                          double turn);
    void filter(std::vector<baseband>& from,
                double origin,
                double drift,
                size_t count,
                bool is_image,
                const outputs& beams);
    void read(std::vector<baseband>& from,
              size_t extra,
              bool is_image,
              const outputs& symbols);

    burst_layout d_layout;
    size_t d_span; // taps that are looked at
    std::vector<gr_complex> d_pilots;
    std::array<std::vector<baseband>, 2> d_filters; // usual and sharp, made on first use
    delay_profile d_profile;
    clock_drift d_clock;
    doppler_centre d_centre;
    pulse_finder d_pulses;
    beamformer d_beams;
    plan d_plan{};
    by_antenna<std::vector<gr_complex>>
        d_symbols; // of each antenna, if there are several
    std::vector<gr_complex> d_image;
};

} // namespace gr::otfs
