// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/pulse_shapes.h"
#include "dsp/resampler.h"

#include <array>

namespace gr::otfs {

/*!
 * Changes symbols so that their envelope stays low once they are shaped by a root raised
 * cosine. Each peak is cancelled by a pulse that is itself made of symbols, so the
 * spectrum keeps its shape at any sample rate.
 */
class peak_reducer
{
public:
    explicit peak_reducer(const pulse_shape& shape);

    //! Returns how many peaks passed `limit`.
    size_t reduce(std::vector<gr_complex>& symbols, float limit);

private:
    static constexpr size_t phases = 4; // points of the envelope in each symbol

    void cancel(size_t point, gr_complex excess, std::vector<gr_complex>& symbols);

    resampler d_shaper;
    // For a peak at each phase: the symbols that make a pulse of height 1 there, and it.
    std::array<std::vector<float>, phases> d_symbols;
    std::array<std::vector<float>, phases> d_pulses;
    std::vector<gr_complex> d_envelope;
};

/*!
 * Spreads each symbol over about three, through the all-pass filter exp(j 1.4 cos w). A
 * lone symbol's peak falls by 4 dB, and to a receiver it is part of the channel.
 */
void disperse(gr_complex* symbols, size_t count);

} // namespace gr::otfs
