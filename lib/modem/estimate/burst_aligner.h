// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/acquire/search_filter.h"
#include "modem/estimate/burst_state.h"
#include "modem/estimate/clock_drift.h"
#include "modem/estimate/delay_profile.h"
#include "modem/estimate/doppler_centre.h"

#include <gnuradio/otfs/received_burst.h>

namespace gr::otfs {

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
    explicit burst_aligner(const burst_layout& layout);

    /*!
     * Begins `burst` with its timing and what each beam heard. Samples that did not come
     * count as zeros. Returns what is known of the burst by then.
     */
    burst_metadata align(const found_burst& found, burst_state& burst);
    //! Adds each beam's `image`, if a receiver's IQ imbalance would put it in our band.
    void read_images(const found_burst& found, burst_state& burst);

private:
    using pilot_responses = by_antenna<std::vector<gr_complex>>; // each [block][tap]
    using outputs = by_antenna<gr_complex*>;                     // one for each beam

    std::vector<baseband>& filters(bool is_sharp);
    antenna_spans notched(const found_burst& found);
    pilot_responses read_pilot_responses(double origin);
    void blank_pulses(pilot_responses& responses);
    pilot_responses form_beams(pilot_responses responses, beamformer& beams) const;
    gr_complex remaining_dc(const std::vector<gr_complex>& responses,
                            double carrier_offset) const;
    double remove_pilots(pilot_responses& responses) const;
    double place_window(pilot_responses responses, burst_timing& timing);
    void filter(std::vector<baseband>& from,
                const burst_timing& timing,
                double shift,
                std::pair<size_t, size_t> run,
                bool is_image,
                const outputs& beams);
    void read_bodies(std::vector<baseband>& from, bool is_image, burst_state& burst);

    burst_layout d_layout;
    size_t d_span; // taps that are looked at
    std::vector<gr_complex> d_pilots;
    size_t d_antennas = 0;
    std::array<std::vector<baseband>, 2> d_filters; // usual and sharp, made on first use
    std::optional<search_filter> d_notches;
    delay_profile d_profile;
    clock_drift d_clock;
    doppler_centre d_centre;
    pulse_finder d_pulses;
    by_antenna<std::vector<gr_complex>>
        d_symbols; // of each antenna, if there are several
    std::vector<gr_complex> d_image;
};

} // namespace gr::otfs
