// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "modem/estimate/burst_state.h"
#include "modem/estimate/tap_smoother.h"

namespace gr::otfs {

/*!
 * Subtracts a signal that is narrower than the block rate, such as a leak, a spur or hum.
 * All its power would fall on a few Doppler bins of the frame.
 *
 * It is one more tap, whose input is a tone: the quiet rows show its gain in each block,
 * and the taps' smoother follows its fading and its drift. So it is seen far below our
 * own signal, and takes none of that away as a notch would.
 */
class tone_canceller
{
public:
    explicit tone_canceller(const block_layout& layout);

    /*!
     * Takes the strongest such signal out of the beam's `heard` and `rest`. Returns false
     * if there is none.
     * \param rough where the null rows' spectrum peaks, in cycles a symbol
     */
    bool cancel(double rough, beam_state& beam);

private:
    void weigh_rows(const beam_state& beam);
    double observe(double frequency, const beam_state& beam);
    double subtract(const channel_state& envelope, double frequency, beam_state& beam);
    double best_alias(double turn, const beam_state& beam);

    block_layout d_layout;
    tap_smoother d_smoother;
    periodogram d_periodogram;
    fft d_fft;
    std::vector<float> d_weights;    // of each row
    std::vector<gr_complex> d_gains; // of each block
    std::vector<gr_complex> d_tone;
};

} // namespace gr::otfs
