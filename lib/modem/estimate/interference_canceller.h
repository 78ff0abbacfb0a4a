// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detect/damage.h"
#include "dsp/excisor.h"
#include "dsp/periodogram.h"
#include "dsp/pulse_finder.h"
#include "modem/format/burst_layout.h"

#include <optional>

namespace gr::otfs {

/*!
 * Takes other signals out of a burst at the symbol rate, and says what stays unreliable.
 *
 * It looks at what the receiver cannot explain. At first that is the whole burst, so only
 * what stands above our own signal shows, and a notch takes some of ours with it. Once
 * the data is roughly known, weaker signals show, and the notches take nothing of ours.
 */
class interference_canceller
{
public:
    explicit interference_canceller(const burst_layout& layout);

    //! Forgets the last burst.
    void clear();
    bool sees_pulses(const gr_complex* body)
    {
        return d_pulses.sees_any(body, d_layout.rows - d_layout.modem.null_rows);
    }

    /*!
     * Subtracts narrow signals from a body that has burst_aligner::margin symbols on each
     * side, and finds pulses. Returns whether it found either.
     */
    bool cancel(gr_complex* body);
    //! Forgets the narrow signals, and looks at the body as it was for pulses alone.
    void withdraw_notches(const gr_complex* body);
    //! Subtracts the same narrow signals from what a model leaves of that body.
    void apply(gr_complex* residual) const;
    //! Looks again at a residual that apply() was given.
    void cancel_anew(gr_complex* residual);

    /*!
     * Adds noise that is not white to the damage. That covers signals too weak to notch.
     * \param body without the pilot responses
     * \returns the fraction of the noise that is white
     */
    float measure_colour(const gr_complex* body);

    damage damaged() const;
    const pulse_finder& pulses() const { return d_pulses; }
    //! The strongest signal in the notches.
    std::optional<spectral_peak> peak() const;

private:
    bool
    separate(const std::vector<gr_complex>& given, gr_complex* rest, bool is_residual);
    bool quietens_null_rows(const std::vector<gr_complex>& given) const;
    void notch();
    void forget_notches();
    void mark_cells(size_t frame_start);

    burst_layout d_layout;
    excisor d_excisor;
    pulse_finder d_pulses;
    periodogram d_noise_spectrum;
    fft d_frame_fft;
    fft d_block_fft;
    size_t d_lead; // where the body begins in the next two
    std::vector<gr_complex> d_input;
    std::vector<gr_complex> d_removed; // minus the narrow signals; empty without any
    aligned_vector<gr_complex> d_in;
    aligned_vector<gr_complex> d_out;
    std::vector<float> d_cells; // empty without any
    std::vector<spectral_peak> d_peaks;
};

} // namespace gr::otfs
