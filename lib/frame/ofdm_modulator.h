// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/aligned.h"
#include "simd/fft.h"

#include <gnuradio/otfs/frame_config.h>

namespace gr::otfs {

/*!
 * The baseline of equal rate and bandwidth: N symbols of M' subcarriers, each after a
 * cyclic prefix of Z samples. Row m of the grid goes on subcarrier m.
 */
class ofdm_modulator
{
public:
    explicit ofdm_modulator(const frame_config& frame);

    //! M' x N symbols to M * N samples.
    void modulate(const gr_complex* symbols, gr_complex* samples);

private:
    frame_config d_frame;
    fft d_fft;
    aligned_vector<gr_complex> d_spectrum;
    aligned_vector<gr_complex> d_block;
};

} // namespace gr::otfs
