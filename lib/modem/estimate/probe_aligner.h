// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/burst_reader.h"
#include "modem/format/envelope.h"

namespace gr::otfs {

//! What the probes show of one beam, as powers of a symbol.
struct probed_beam {
    double noise_var;
    double floor;   //!< the noise while nothing is sent
    double power;   //!< of the paths in the window
    double outside; //!< of all others
};

/*!
 * Finds a burst's timing from its envelope alone, so nothing in the frame can upset it.
 *
 * The two probes show the channel's response before the frame and after it. The clock
 * offset moves the whole profile from one to the other, which fading does not. The taps
 * without a path show the noise, the DC, and what the antennas' noises have in common.
 */
class probe_aligner
{
public:
    explicit probe_aligner(const envelope& format);

    //! Completes the timing that the reader's load() began.
    by_antenna<probed_beam> align(burst_reader& reader, burst_timing& timing);
    //! Symbols from the last burst's first path that matters to its last, if the probes
    //! show both.
    std::optional<size_t> delay_span() const { return d_delay_span; }

private:
    //! Of each beam: [probe][look][tap]. The strongest path is at the tap `d_lead`.
    using responses = by_antenna<std::vector<gr_complex>>;

    //! The mean power of one beam's taps.
    struct profile {
        std::vector<float> paths; //!< zero where only noise shows
        float noise;
    };

    double first_read(size_t probe) const;
    responses sound(burst_reader& reader, const burst_timing& timing, double delay = 0);
    void add_responses(const std::vector<gr_complex>& symbols,
                       std::vector<gr_complex>& to);
    profile profile_of(const gr_complex* looks, size_t count) const;
    void follow_clock(burst_reader& reader, burst_timing& timing);
    gr_complex take_dc(const burst_timing& timing, std::vector<gr_complex>& beam);
    void measure_floors(burst_reader& reader,
                        const burst_timing& timing,
                        by_antenna<probed_beam>& beams);
    double doppler_of(const responses& beams, const by_antenna<profile>& profiles) const;
    by_antenna<probed_beam> place_window(const by_antenna<profile>& profiles,
                                         burst_timing& timing);

    envelope d_format;
    size_t d_lead;
    fft d_fft;
    aligned_vector<float> d_taper;
    aligned_vector<gr_complex> d_inverse; // of the chirp's spectrum
    aligned_vector<gr_complex> d_period;
    aligned_vector<gr_complex> d_spectrum;
    std::optional<size_t> d_delay_span;
};

} // namespace gr::otfs
