// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/burst_reader.h"
#include "modem/estimate/clock_drift.h"
#include "modem/estimate/delay_profile.h"
#include "modem/estimate/doppler_centre.h"

namespace gr::otfs {

/*!
 * Finds the timing of a burst with pilots, which puts every path inside the channel's
 * window, and reads its body.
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
    burst_reader& reader() { return d_reader; }

private:
    using pilot_responses = by_antenna<std::vector<gr_complex>>; // each [block][tap]

    pilot_responses read_pilot_responses(const burst_timing& timing);
    void blank_pulses(pilot_responses& responses);
    pilot_responses form_beams(pilot_responses responses, beamformer& beams) const;
    gr_complex remaining_dc(const std::vector<gr_complex>& responses,
                            double carrier_offset) const;
    double remove_pilots(pilot_responses& responses) const;
    double place_window(pilot_responses responses, burst_timing& timing);

    burst_layout d_layout;
    burst_reader d_reader;
    size_t d_span; // taps that are looked at
    std::vector<gr_complex> d_pilots;
    delay_profile d_profile;
    clock_drift d_clock;
    doppler_centre d_centre;
    pulse_finder d_pulses;
};

} // namespace gr::otfs
